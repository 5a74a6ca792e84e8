"""A bilevel solver for Pyomo. Importing it registers "gaoc" with both of Pyomo's factories."""

from . import contrib as _contrib  # noqa: F401
from . import solver as _solver
from .formats.reader import read_mibs
from .formats.writer import write_mibs
from .modeling.clones.cloned import subproblem
from .modeling.components import DualOf, Follower, SubModel
from .modeling.errors import ModelError
from .modeling.single_level import single_level

__version__ = ".".join(map(str, _solver.VERSION))
__all__ = [
    "DualOf",
    "Follower",
    "ModelError",
    "SubModel",
    "read_mibs",
    "single_level",
    "subproblem",
    "write_mibs",
]
