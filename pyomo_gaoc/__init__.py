"""A bilevel solver for Pyomo. Importing it registers `SolverFactory("gaoc")`."""

from . import solver as _solver
from .formats.reader import read_mibs
from .formats.writer import write_mibs
from .modeling.cloned import subproblem
from .modeling.components import DualOf, Follower, SubModel
from .modeling.errors import ModelError

__version__ = ".".join(map(str, _solver.VERSION))
__all__ = ["DualOf", "Follower", "ModelError", "SubModel", "read_mibs", "subproblem", "write_mibs"]
