"""Search a subtree of patterns on the compiled tableau."""

from dataclasses import replace
from types import ModuleType

import numpy as np
from scipy import sparse

from ..backends.compiled.dive_state import RELEASED, TIGHT, Dive, Pairs, Pause, new_dive
from ..backends.compiled.state import Tableau, new_tableau
from ..backends.tableau import TableauProgram, tableau_shape
from ..numerics.arrays import Array
from ..numerics.effort import Effort
from ..numerics.tolerances import LP_FEASIBILITY
from ..problem.pattern import Pattern
from ..problem.point import Point
from ..reductions.conditions import Conditions, Multipliers
from .frontier import Node

MOST_SAVED_BYTES = 200_000_000  # of tableaux; only the levels that are reached take memory
MOST_LEVELS = 300
NODES_PER_LEVEL = 8  # on the stack, as an average
WORK_PER_EXPLORATION = 20.0
LINEAR_PROBES = 3  # for each link of a chain
QUADRATIC_PROBES = 1  # its pivots cost more, beside the followers'


class Subtree:
    """A depth-first search in compiled code, for a leader that is linear or a convex quadratic.

    Every search starts from the tableau of the root, which is dual feasible for every node. So
    rounding errors build up along one path at most.
    """

    def __init__(self, conditions: Conditions, kernels: ModuleType, effort: Effort) -> None:
        self._conditions = conditions
        self._kernels = kernels
        self._effort = effort
        self._constant = conditions.program.objective.constant
        levels = _levels(conditions)
        self._leader = _leader_tableau(conditions, levels)
        self._followers = _followers_tableau(conditions, levels)
        self._dive = _dive(conditions, capacity=NODES_PER_LEVEL * levels)
        self._tally = self._dive.tally[0]
        self._pattern = conditions.root()

    def anchor(self, root_values: Array) -> bool:
        """Save the root's tableaux, given its solution. Return False if that is not confirmed."""
        conditions = self._conditions
        program = conditions.program
        # The solution is optimal for the objective's tangent too, so a simplex basis fits it.
        gradient = program.objective.gradient(root_values[program.columns])
        tangent = TableauProgram(self._leader.matrix, self._kernels, self._effort)
        found = tangent.solve(gradient, conditions.lower, conditions.upper)
        if not found.solved:
            return False
        leader = self._leader
        leader.lower[:] = conditions.lower
        leader.upper[:] = conditions.upper
        if program.objective.is_linear:
            is_factorised = self._kernels.factorise(leader, tangent.is_basic)
            leader.value[:] = found.values
            leader.reduced_cost[: len(leader.nonbasic)] = found.slopes[leader.nonbasic]
        else:
            is_basic = np.r_[tangent.is_basic, ~tangent.is_basic]
            is_factorised = self._kernels.factorise(leader, is_basic)
            slopes = np.where(tangent.is_basic, 0.0, found.slopes)
            leader.value[:] = np.r_[_onto_bounds(root_values, leader), slopes]

        followers = self._followers
        followers.lower[:] = -np.inf
        self._kernels.factorise(followers, np.arange(len(followers.value)) >= len(followers.cost))
        for tableau in (leader, followers):
            tableau.saved_numbers[0] = tableau.numbers
            tableau.saved_indices[0] = tableau.indices
        return is_factorised

    def start(self, pattern: Pattern, bound: float) -> None:
        self._pattern = pattern
        dive = self._dive
        dive.nodes[0] = (bound - self._constant, 1.0, 0)
        dive.decisions[0] = TIGHT * pattern.tight + RELEASED * (pattern.released & ~pattern.tight)
        dive.integer_lower[0] = pattern.integer_lower
        dive.integer_upper[0] = pattern.integer_upper
        lower, upper = self._conditions.bounds(pattern)
        self._leader.lower[:] = lower
        self._leader.upper[:] = upper
        both = slice(0, 2 * len(lower))  # the bounds come first among the numbers
        self._leader.saved_numbers[0, both] = self._leader.numbers[both]
        self._tally["open"] = 1
        self._tally["closed"] = np.inf

    def explore(self, cutoff: float, work: float) -> Pause:
        """Search on for about this much work."""
        self._tally["cutoff"] = cutoff - self._constant
        pause = self._kernels.explore(self._dive, self._leader, self._followers, float(work))
        self._effort.counts.nodes += int(self._tally["nodes"])
        self._tally["nodes"] = 0
        spent = WORK_PER_EXPLORATION
        for tableau in (self._leader, self._followers):
            spent += float(tableau.counters["work"][0])
            tableau.counters["work"] = 0.0
        self._effort.spend(spent)
        return Pause(pause)

    @property
    def open_count(self) -> int:
        return int(self._tally["open"])

    @property
    def closed_bound(self) -> float:
        """The least bound of a node that was cut off."""
        return float(self._tally["closed"]) + self._constant

    def pop(self) -> Node:
        dive = self._dive
        self._tally["open"] -= 1
        top = self.open_count
        pattern = replace(
            self._pattern,
            tight=dive.decisions[top] == TIGHT,
            released=(dive.decisions[top] == RELEASED) | self._pattern.released,
            integer_lower=dive.integer_lower[top].copy(),
            integer_upper=dive.integer_upper[top].copy(),
        )
        node = dive.nodes[top]
        return Node(float(node["bound"]) + self._constant, pattern, weight=float(node["share"]))

    def values(self) -> Array:
        """Return the solution of the latest relaxation."""
        return self._leader.value[: len(self._leader.lower)].copy()

    def found_point(self) -> Point:
        """Return the point that the search has found, after the pause FOUND."""
        conditions = self._conditions
        sides = conditions.sides
        values = self.values()
        if conditions.role is Multipliers.VALUED:
            multipliers = values[conditions.layout.multipliers]
        else:
            followers = self._followers
            slopes = np.zeros(len(followers.value))
            slopes[followers.nonbasic] = followers.reduced_cost[: len(followers.nonbasic)]
            multipliers = sides.multipliers_from(slopes)
        is_held = self._dive.decisions[self.open_count - 1] == TIGHT
        tight = is_held | sides.is_tight(multipliers)
        return Point(values[conditions.layout.primal], multipliers, tight)


def _levels(conditions: Conditions) -> int:
    height, width = tableau_shape(conditions.program)
    problem = conditions.problem
    entries = height * width + len(problem.followers.rows) * problem.y_count
    return min(MOST_LEVELS, MOST_SAVED_BYTES // (np.dtype(float).itemsize * entries))


def _leader_tableau(conditions: Conditions, levels: int) -> Tableau:
    program = conditions.program
    hessian = None
    if program.objective.hessian is not None:
        used = slice(0, program.objective.hessian.indices.max(initial=0) + 1)
        hessian = program.objective.hessian[used, used].toarray()
    tableau = new_tableau(program.matrix.toarray(), hessian, levels)
    tableau.cost[:] = program.objective.linear
    return tableau


def _followers_tableau(conditions: Conditions, levels: int) -> Tableau:
    problem = conditions.problem
    return new_tableau(problem.followers.rows.matrix[:, problem.y].toarray(), levels=levels)


def _dive(conditions: Conditions, capacity: int) -> Dive:
    sides = conditions.sides
    followers = conditions.problem.followers
    pairs = Pairs(
        position=conditions.position[sides.of_pairs],
        source=sides.source[sides.of_pairs],
        multiplier=conditions.layout.multipliers.start + np.arange(sides.pairs),
        sign=sides.sign[sides.of_pairs],
        limit=sides.bound[sides.of_pairs],
    )
    reach = np.full(len(sides.source_part), np.inf)
    reach[sides.source[sides.of_equalities]] = 0.0
    if followers.hessian is not None:
        gradient = sparse.hstack([followers.cost_slope, followers.hessian]).toarray()
    elif followers.cost_slope.nnz:
        gradient = followers.cost_slope.toarray()
    else:
        gradient = np.zeros((len(followers.cost), 0))
    integer = conditions.problem.integer
    dive = new_dive(pairs, -reach, reach, gradient, followers.cost, integer, capacity)
    dive.tally["has_multipliers"] = conditions.has_multipliers
    dive.tally["values_multipliers"] = conditions.role is Multipliers.VALUED
    is_linear = conditions.program.objective.is_linear
    dive.tally["probes"] = LINEAR_PROBES if is_linear else QUADRATIC_PROBES
    return dive


def _onto_bounds(values: Array, tableau: Tableau) -> Array:
    """Move values that are on a bound but for rounding exactly onto it, to count as active."""
    values = np.where(values - tableau.lower <= LP_FEASIBILITY, tableau.lower, values)
    return np.where(tableau.upper - values <= LP_FEASIBILITY, tableau.upper, values)
