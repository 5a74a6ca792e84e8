"""The kernels that Python calls. Only `cache` imports this, once Numba knows where to look."""

import numba
import numpy as np

from ...numerics.arrays import Array
from . import dive, pivots, simplex
from .dive_state import Dive, Pairs, new_dive
from .integer import tree
from .integer.state import Mip, new_mip
from .jit import entry_point
from .references import by_reference
from .state import Tableau, new_tableau


@entry_point
def solve(tableau: Tableau, cutoff: float) -> int:
    """Solve a linear program, and return its Ending, confirmed from the original data."""
    reference = by_reference(tableau)
    ending = simplex.solve(reference, cutoff)
    return simplex.confirm(reference, ending, cutoff).value


@entry_point
def factorise(tableau: Tableau, should_be_basic: Array) -> bool:
    return pivots.factorise(by_reference(tableau), should_be_basic)


@entry_point
def explore(state: Dive, leader: Tableau, followers: Tableau, work: float) -> int:
    """Go on with a dive for about this much work, and return the Pause that says why it stopped."""
    return dive.explore(
        by_reference(state), by_reference(leader), by_reference(followers), work
    ).value


@entry_point
def branch_and_bound(mip: Mip, tableau: Tableau, work: float) -> int:
    """Go on with an integer program for about this much work, and return the Pause."""
    return tree.explore(by_reference(mip), by_reference(tableau), work).value


def prepare() -> None:
    """Compile each kernel, or load it from the cache. No later call can start a compilation."""
    nothing = np.zeros(1)
    tableau = numba.typeof(new_tableau(np.zeros((1, 1))))
    pairs = Pairs(nothing, nothing, nothing, nothing, nothing)
    state = numba.typeof(new_dive(pairs, nothing, nothing, np.zeros((1, 1)), nothing, nothing, 1))
    mip = numba.typeof(new_mip(np.zeros((1, 1)), nothing, 1))
    signatures = {
        solve: (tableau, numba.float64),
        factorise: (tableau, numba.boolean[::1]),
        explore: (state, tableau, tableau, numba.float64),
        branch_and_bound: (mip, tableau, numba.float64),
    }
    for function, signature in signatures.items():
        function.compile(signature)
        function.disable_compile()
