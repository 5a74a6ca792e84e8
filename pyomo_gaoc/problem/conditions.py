"""The leader's problem over the followers' optimality conditions, less complementarity."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from .arrays import FEASIBILITY, ROUNDING, Array
from .bilevel import Bilevel
from .function import Function
from .pattern import Pattern
from .products import linearise
from .program import Program
from .sides import Sides


@dataclass(frozen=True)
class Point:
    """Values of (x, y) and of the followers' multipliers, with the pairs that are tight."""

    primal: Array
    multipliers: Array
    tight: Array


class Conditions:
    """A program in w = (x, y, m) whose bounds can express any pattern.

    If the followers' costs are constant and the leader ignores m, the multipliers are a problem
    of their own. They are then left out, `joint` is false, and w = (x, y).
    """

    def __init__(self, problem: Bilevel, always_joint: bool = False) -> None:
        self.problem = problem
        self.sides = sides = Sides(problem)
        followers, primal = problem.followers, problem.y.stop
        self.uses_duals = problem.uses_duals()
        self.uses_multipliers = self.uses_duals  # or comes to, when its products are linearised
        self.joint = always_joint or self.uses_multipliers or followers.cost_slope.nnz > 0
        duals = sparse.diags_array(problem.dual_factor) @ sides.row_duals[problem.dual_rows]
        # From (x, y, m) to the leader's columns (x, y, d).
        self.to_columns = sparse.block_diag([sparse.eye_array(primal), duals], format="csr")
        self.program, self.lower, self.upper = self._assemble()

        width = self.program.width
        # Where each side is among the program's values, and the bound that making it tight moves.
        is_row = sides.source >= len(followers.cost)
        self.position = problem.y.start + sides.source + is_row * (width - primal)
        self._opposite = (self.position + (sides.sign > 0) * len(self.lower))[: sides.pairs]
        self._limits = np.r_[self.lower, self.upper]
        first = width + len(followers.rows)
        self.leader_rows = slice(first, len(self.lower) - self.joint * len(followers.cost))

    def _assemble(self) -> tuple[Program, Array, Array]:
        problem, sides, followers = self.problem, self.sides, self.problem.followers
        objective = self._without_products(problem.objective)
        constraints = [
            replace(each, body=self._without_products(each.body)) for each in problem.constraints
        ]
        width = problem.y.stop + self.joint * len(sides)
        rows, full = followers.rows, self.to_columns.shape[1]
        widened = sparse.csr_array(
            (rows.matrix.data, rows.matrix.indices, rows.matrix.indptr), shape=(len(rows), full)
        )
        blocks = [
            (widened, rows.lower, rows.upper),
            (problem.rows.matrix @ self.to_columns, problem.rows.lower, problem.rows.upper),
        ]
        for each in constraints:
            if each.body.is_linear:
                limits = np.array([[each.lower], [each.upper]]) - each.body.constant
                blocks.append((sparse.csr_array(each.body.linear[None]), *limits))
        for function in (objective, *(each.body for each in constraints)):
            if domain := function.domain():
                unlimited = np.full(len(domain), np.inf)
                blocks.append((function.arguments[domain], -function.offsets[domain], unlimited))
        lower, upper = [problem.lower], [problem.upper]
        if self.joint:
            no_y = sparse.csr_array((len(followers.cost), len(followers.cost)))
            balance = sparse.hstack([-followers.cost_slope, no_y, sides.on_y.T], format="csr")
            blocks.append((balance, followers.cost, followers.cost))
            lower.append(sides.multiplier_lower)
            upper.append(np.full(len(sides), np.inf))
        matrices, row_lower, row_upper = zip(*blocks, strict=True)
        narrow = sparse.eye_array(full, width, format="csr")
        program = Program(
            objective.after(narrow),
            sparse.vstack(matrices, format="csr")[:, :width],
            tuple(
                replace(each, body=each.body.after(narrow))
                for each in constraints
                if not each.body.is_linear
            ),
        )
        return program, np.concatenate([*lower, *row_lower]), np.concatenate([*upper, *row_upper])

    def _without_products(self, function: Function) -> Function:
        stated = function.after(self.to_columns)
        if not self.joint:
            return stated
        linear = linearise(stated, self.problem, self.sides)
        self.uses_multipliers |= linear is not stated
        return linear

    def root(self) -> Pattern:
        nothing, integer = np.zeros(self.sides.pairs, bool), self.problem.integer
        return Pattern(nothing, nothing, self.lower[integer], self.upper[integer])

    def bounds(self, pattern: Pattern) -> tuple[Array, Array]:
        limits, pairs = self._limits.copy(), self.sides.pairs
        limits[self._opposite[pattern.tight]] = self.sides.bound[:pairs][pattern.tight]
        lower, upper = limits[: len(self.lower)], limits[len(self.lower) :]
        if self.joint:
            self.multipliers(upper)[:pairs][pattern.released] = 0.0
        lower[self.problem.integer] = pattern.integer_lower
        upper[self.problem.integer] = pattern.integer_upper
        return lower, upper

    def multipliers(self, values: Array) -> Array:
        """The part of a joint program's values that belongs to m."""
        return values[self.problem.y.stop : self.program.width]

    def slacks(self, values: Array) -> Array:
        """z, from the program's values."""
        sides = self.sides
        return sides.slacks_from(sides.sign * values[self.position] - sides.limit)

    def columns(self, point: Point) -> Array:
        """The leader's columns (x, y, d)."""
        return self.to_columns @ np.concatenate([point.primal, point.multipliers])

    def value(self, point: Point) -> float:
        """The leader's objective, as stated."""
        return self.problem.objective.value(self.columns(point))

    def certifies(self, point: Point) -> bool:
        """Whether the point is feasible, with multipliers that show the followers optimal."""
        followers, sides = self.problem.followers, self.sides
        primal, multipliers = point.primal, point.multipliers
        pattern = Pattern.deciding(point.tight, primal[self.problem.integer])
        whole = np.concatenate([primal, multipliers])[: self.program.width]
        cost = followers.cost + followers.cost_slope @ primal[self.problem.x]
        of_pairs = multipliers[: sides.pairs]
        errors = (
            self.program.violation(whole, *self.bounds(pattern)),
            np.max(np.abs(multipliers @ sides.on_y - cost) / (1 + np.abs(cost))),
            np.max(np.where(point.tight, -of_pairs, np.abs(of_pairs)), initial=0.0),
        )
        return all(error <= FEASIBILITY for error in errors) and self._has_no_gap(point, cost)

    def _has_no_gap(self, point: Point, cost: Array) -> bool:
        """A violation within the tolerance can still gain a follower much, if its price is high."""
        sides, y = self.sides, point.primal[self.problem.y]
        rounding = ROUNDING * (abs(sides.matrix) @ np.abs(point.primal))
        errors = np.maximum(np.abs(sides.matrix @ point.primal - sides.limit) - rounding, 0)
        gaps = np.bincount(sides.part, errors * np.abs(point.multipliers), sides.parts)
        sizes = np.bincount(sides.source_part[: len(y)], np.abs(cost * y), sides.parts)
        return bool((gaps <= 10 * FEASIBILITY * (1 + sizes)).all())
