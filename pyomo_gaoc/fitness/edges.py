"""Logarithms and roots whose argument a pattern holds at 0, where they have no tangent."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..backends.linear import LinearProgram
from ..expressions.compact import Compact, Constraint
from ..expressions.function import Function
from ..numerics.arrays import Array
from ..numerics.effort import Effort
from ..numerics.tolerances import ALMOST_ZERO, VERTEX_ERROR
from ..problem.program import Program


class Edges:
    def __init__(self, program: Program, effort: Effort) -> None:
        self._program = program
        self._effort = effort

    def made_constant(self, lower: Array, upper: Array, feasible: Array) -> Program:
        """Return the program with a constant for each argument that these bounds hold at 0."""

        def with_constants(function: Function) -> Function:
            held = self._held(function, lower, upper, feasible)
            return _with_constant(function, held) if len(held) else function

        def with_constant_body(constraint: Constraint) -> Constraint:
            body = with_constants(constraint.body)
            if body is constraint.body:
                return constraint
            return replace(constraint, compact=Compact.whole(body))

        program = self._program
        constraints = tuple(map(with_constant_body, program.constraints))
        return replace(
            program, objective=with_constants(program.objective), constraints=constraints
        )

    def _held(self, function: Function, lower: Array, upper: Array, point: Array) -> Array:
        """Return the function's arguments that these bounds hold at 0.

        None may be negative, so all are held once their sum cannot rise.
        """
        held = _zero_at(point, function, np.array(function.domain(), int))
        while len(held):
            rows = function.arguments[held]
            weights = 1 / abs(rows).sum(axis=1).clip(ALMOST_ZERO)
            highest = self._lp.solve(-(weights @ rows), lower, upper, slopes=False)
            if not highest.solved:
                return np.zeros(0, int)
            still_zero = _zero_at(highest.values[self._program.columns], function, held)
            if len(still_zero) == len(held):
                break
            held = still_zero
        return held

    @cached_property
    def _lp(self) -> LinearProgram:
        return LinearProgram(self._program.matrix, self._effort)


def _zero_at(point: Array, function: Function, arguments: Array) -> Array:
    """Return those of the arguments that are 0 at the point."""
    if not len(arguments):
        return arguments
    sizes = abs(function.arguments) @ np.abs(point)
    is_zero = np.abs(function.argument_values(point)) <= VERTEX_ERROR * sizes
    return arguments[is_zero[arguments]]


def _with_constant(function: Function, held: Array) -> Function:
    """Return the function with a constant for each of the held arguments.

    A value just above 0 gives t log t its limit, and -log t a finite bound.
    """
    moves = np.ones(len(function.offsets))
    moves[held] = 0.0
    arguments = sparse.diags_array(moves) @ function.arguments
    arguments.eliminate_zeros()
    offsets = function.offsets.copy()
    offsets[held] = ALMOST_ZERO
    return replace(function, arguments=arguments, offsets=offsets)
