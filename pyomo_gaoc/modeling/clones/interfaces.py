"""Give any of Pyomo's solvers the classic interface, on a copy that leaves the user's alone."""

import copy
from functools import partial
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.appsi import base as appsi
from pyomo.contrib.appsi.solvers import ipopt as appsi_ipopt
from pyomo.contrib.solver.common.base import LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.solvers.ipopt import Ipopt as NewIpopt
from pyomo.opt.solver import SystemCallSolver
from pyomo.solvers.plugins.solvers.ASL import ASL

FILE_PREFIX = "OF_"  # Pyomo writes an option of Ipopt's that begins so to an options file


def classic(solver: Any) -> Any:
    """Return the solver of this name, or a copy of this one. An unknown kind is left as it is."""
    if isinstance(solver, str):
        solver = pyo.SolverFactory(solver)
    if isinstance(solver, appsi_ipopt.Ipopt | NewIpopt) and solver.config.executable:
        return _from_other_ipopt(solver)
    if isinstance(solver, SolverBase):
        return _from_contrib(solver)
    if isinstance(solver, appsi.Solver):
        return _from_appsi(solver)
    if isinstance(solver, SystemCallSolver):
        return _from_executable(solver)
    return solver


def _from_other_ipopt(solver: Any) -> Any:
    """Return Pyomo's classic interface to the same Ipopt, since only it can be interrupted."""
    config = solver.config
    stated = config.solver_options if isinstance(solver, NewIpopt) else solver.ipopt_options
    options = {} if config.time_limit is None else {"max_cpu_time": config.time_limit}
    for spelling, value in stated.items():
        name = spelling.removeprefix(FILE_PREFIX)
        is_for_file = name not in appsi_ipopt.ipopt_command_line_options
        options[FILE_PREFIX + name if is_for_file else name] = value
    return pyo.SolverFactory("ipopt", executable=str(config.executable), options=options)


def _from_contrib(solver: Any) -> Any:
    twin = _new_with(LegacySolverWrapper, type(solver))
    twin.config.set_value({name: solver.config[name] for name in twin.config})
    return twin


def _from_appsi(solver: Any) -> Any:
    twin = _new_with(appsi.LegacySolverInterface, type(solver))
    twin.config = solver.config()
    # Each solver has its own name for its options, and this property knows them all.
    twin.options = dict(appsi.LegacySolverInterface.options.fget(solver))
    return twin


def _from_executable(solver: Any) -> Any:
    twin = copy.copy(solver)
    if isinstance(solver, ASL):
        # Its own test gives `-v` 5 s, so a busy machine makes it call a good solver unavailable.
        twin.available = partial(SystemCallSolver.available, twin)
    return twin


def _new_with(wrapper: type, kind: type) -> Any:
    """Make a new solver of this kind. A copy would share the model that a persistent one holds."""
    if not issubclass(kind, wrapper):
        kind = type(kind.__name__, (wrapper, kind), {})
    return kind()
