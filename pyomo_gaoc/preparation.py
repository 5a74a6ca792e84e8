"""Turn the options and the model into a job, refusing at once what could not be carried out."""

import math
import os
from dataclasses import replace
from typing import Any, NoReturn

import pyomo.environ as pyo

from .backends import ipopt
from .fitness.incumbent import Goal
from .modeling.clones import cloned, subsolver
from .modeling.clones.takeover import LeaderSolver
from .modeling.errors import ModelError
from .modeling.extraction.extract import Extraction
from .modeling.translation import Translation
from .numerics.tolerances import ABSOLUTE_GAP, CANCELLATION, WIDEST_DEFAULT_GAP
from .options import OptionError, Options
from .plan.structure import Structure
from .run.job import Job
from .search import guided, paper
from .search.population import Breeding


def job_for(translation: Translation, options: Options) -> Job:
    is_guided = options.method == "guided"
    individuals = options.max_individuals
    if not is_guided:
        _check_paper_applies(translation, options)
        if individuals is None and options.time_limit is None:
            individuals = paper.INDIVIDUALS
    return Job(
        structure=Structure.of(translation.conditions, options.convex),
        goal=_goal(translation, options),
        breeding=_breeding(guided.BREEDING if is_guided else paper.BREEDING, options),
        guided=is_guided,
        prove=is_guided if options.prove is None else options.prove,
        seed=options.seed or 0,
        max_individuals=individuals,
        start=translation.current_point() if options.warmstart else None,
        local_solver=_leader_solver(translation, options),
    )


def _goal(translation: Translation, options: Options) -> Goal:
    unit = translation.scaling.objective
    if options.absolute_gap is None:
        absolute_gap = min(ABSOLUTE_GAP, WIDEST_DEFAULT_GAP * unit)
    else:
        absolute_gap = options.absolute_gap * unit
    if options.target is None:
        return Goal(options.relative_gap, absolute_gap)
    target = translation.scaled_objective(options.target)
    return Goal(options.relative_gap, absolute_gap, target + CANCELLATION * (1 + abs(target)))


def _breeding(usual: Breeding, options: Options) -> Breeding:
    size = options.population_size or usual.population_size
    elite_size = math.ceil(size * usual.elite_size / usual.population_size)
    breeding = replace(usual, population_size=size, elite_size=elite_size)
    for name in ("crossover_probability", "mutation_probability", "elite_size"):
        if (chosen := getattr(options, name)) is not None:
            breeding = replace(breeding, **{name: chosen})
    if breeding.elite_size > size:
        raise OptionError(f"Option 'elite_size' must be at most population_size, which is {size}.")
    if not breeding.crossover_probability + breeding.mutation_probability:
        raise OptionError("Options 'crossover_probability' and 'mutation_probability' are both 0.")
    return breeding


def _check_paper_applies(translation: Translation, options: Options) -> None:
    conditions = translation.conditions
    extraction = translation.extraction
    for row in extraction.switched_rows:
        _refuse_for_paper("product of a binary and a variable in a follower's row", row)
    for column in extraction.problem.integer:
        _refuse_for_paper("integer variables", extraction.variables[column])
    if level := extraction.quadratic_follower:
        _refuse_for_paper("quadratic objective of a follower", level.objective)
    if max(len(conditions.sides), conditions.problem.y_count) > paper.LARGEST:
        raise ModelError(
            f"The paper's method is dense, and limited to followers with {paper.LARGEST} bounds "
            "and rows. Use method='guided'."
        )
    if options.warmstart:
        raise OptionError(
            "The paper's method starts at random. Use method='guided' with warmstart."
        )


def _refuse_for_paper(feature: str, component: Any) -> NoReturn:
    raise ModelError(
        f"The paper's method has no {feature} like '{component.name}'. Use method='guided'."
    )


def _leader_solver(translation: Translation, options: Options) -> LeaderSolver | None:
    """Return the Pyomo solver for cloned models, or None if the direct evaluators will do."""
    solver = options.leader_solver
    refusal = _why_casadi_cannot(translation)
    if solver is None and refusal is None:
        return None
    executable = _ipopt_executable(translation) if refusal else None
    if solver is None and executable is None:
        raise ModelError(refusal)
    if solver is not None and not subsolver.is_available(solver):
        raise OptionError(
            f"leader_solver {getattr(solver, 'name', solver)!r} is not available. Check its "
            "spelling, install it and put its executable on the PATH, or leave the option out to "
            "use the built-in solvers."
        )
    cloned.check_size(translation)
    if solver is None:
        return executable
    return LeaderSolver("leader_solver", solver, translation, refusal is not None, executable)


def _ipopt_executable(translation: Translation) -> LeaderSolver | None:
    """Return the ipopt on the PATH, if any: the built-in route where casadi cannot be used."""
    if not subsolver.is_available("ipopt"):
        return None
    # Like the Ipopt in casadi that it stands in for, it must not read a stray ipopt.opt.
    solver = pyo.SolverFactory("ipopt", options={"option_file_name": os.devnull})
    return LeaderSolver("The ipopt executable", solver, translation, needs_clones=True)


def _why_casadi_cannot(translation: Translation) -> str | None:
    """Return what to tell a user with no other solver, or None if casadi is no obstacle.

    It is one if it cannot take the leader, or if it is needed and missing.
    """
    program = translation.conditions.program
    if name := _name_with_call(translation.extraction):
        kinds = "Expr_if, floor, ceil or an external one"
        need = f"'{name}' has a function that casadi cannot take ({kinds})"
        remedy = "Write it with binary variables"
    elif (program.constraints or program.objective.terms) and not ipopt.is_installed():
        need = "The leader is nonlinear"
        remedy = "Install casadi"
    else:
        return None
    return (
        f"{need}, and no ipopt executable is on the PATH. {remedy}, pass a leader_solver "
        "that takes it, or install Ipopt (conda install -c conda-forge ipopt)."
    )


def _name_with_call(extraction: Extraction) -> str | None:
    """Return the name of a component of the leader's that only Pyomo can evaluate, if any."""
    functions = extraction.problem.functions
    for component, compact in zip(extraction.leader_statements, functions, strict=True):
        if compact.function.has_call():
            return component.name
    return None
