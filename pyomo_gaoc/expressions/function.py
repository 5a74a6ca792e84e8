"""A function of the leader's: its objective, or the body of a nonlinear constraint."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..numerics.arrays import Array, Sparse
from ..numerics.entries import row_of_entries
from .tape import Tape, WeightedSteps, differentiate, nonnegative_arguments, steps_under


@dataclass(frozen=True)
class Function:
    """The function constant + linear'w + w'(hessian)w/2 + the weighted terms.

    The terms are taken at arguments @ w + offsets.
    """

    constant: float
    linear: Array
    hessian: Sparse | None = None
    terms: WeightedSteps = ()
    arguments: Sparse = None
    offsets: Array = field(default_factory=lambda: np.zeros(0))
    tape: Tape = ()  # of the terms

    @property
    def is_linear(self) -> bool:
        return self.hessian is None and not self.terms

    def value(self, point: Array) -> float:
        return self.tangent(point)[0]

    def gradient(self, point: Array) -> Array:
        return self.tangent(point)[1]

    def tangent(self, point: Array) -> tuple[float, Array]:
        """Return the value and the gradient at the point."""
        value = self.constant + float(self.linear @ point)
        gradient = self.linear
        if self.hessian is not None:
            bend = self.hessian @ point
            value += float(point @ bend) / 2
            gradient = gradient + bend
        if self.terms:
            arguments = self.argument_values(point).tolist()
            total, slopes = differentiate(self.tape, self.terms, arguments)
            value += total
            gradient = gradient + np.array(slopes) @ self.arguments
        return value, gradient

    def argument_values(self, point: Array) -> Array:
        return self.arguments @ point + self.offsets

    def argument_entries(self, argument: int) -> tuple[Array, Array]:
        """Return an argument's columns and their weights.

        A stored 0 is left out: times infinity, it is NaN.
        """
        starts = self.arguments.indptr
        entries = slice(starts[argument], starts[argument + 1])
        weights = self.arguments.data[entries]
        is_used = weights != 0
        return self.arguments.indices[entries][is_used], weights[is_used]

    def support(self) -> Array:
        """Mark the variables that the function depends on."""
        return (self.linear != 0) | self.nonlinear_support()

    def nonlinear_support(self) -> Array:
        """Mark the variables that are in a product, a square or a nonlinear term."""
        used = np.zeros(len(self.linear), bool)
        for matrix in (self.hessian, self.arguments):
            if matrix is not None:
                used[matrix.nonzero()[1]] = True
        return used

    def domain(self) -> list[int]:
        """Return the arguments that must not be negative."""
        return sorted(nonnegative_arguments(self.tape, self.terms))

    def has_call(self) -> bool:
        """Tell whether the function has an operation that only Python can evaluate."""
        return any(step.operation == "call" for step in self.tape)

    def numbers_in_terms(self) -> Array:
        """Return the nonlinear terms' weights, and the slopes and constants inside them."""
        weights = [weight for weight, _ in self.terms]
        constants = (step.data for step in self.tape if step.operation == "constant")
        numbers = [each for each in constants if not isinstance(each, str)]
        return np.r_[weights, numbers, self.arguments.data]

    def term_columns(self, term: int) -> Array:
        """Return the columns under one of the nonlinear terms."""
        return self.with_only_terms([term]).arguments.indices

    def with_only_terms(self, numbers: Sequence[int]) -> "Function":
        """Return the function without its other nonlinear terms, or their steps and arguments."""
        terms = [self.terms[number] for number in numbers]
        places = steps_under(self.tape, (place for _, place in terms))
        new_place = {place: position for position, place in enumerate(places)}
        tape = []
        arguments: list[int] = []
        for step in (self.tape[place] for place in places):
            step = step._replace(children=tuple(new_place[child] for child in step.children))
            if step.operation == "argument":
                arguments.append(step.data)
                step = step._replace(data=len(arguments) - 1)
            tape.append(step)
        return replace(
            self,
            terms=tuple((weight, new_place[place]) for weight, place in terms),
            arguments=self.arguments[arguments] if terms else None,
            offsets=self.offsets[arguments],
            tape=tuple(tape),
        )

    def within(self, lower: Array, upper: Array) -> "Function":
        """Return the function with no hessian, if these bounds fix a factor of each product."""
        if self.hessian is None:
            return self
        own = slice(0, len(self.linear))
        is_fixed = lower[own] == upper[own]
        is_free = ~is_fixed
        if (is_free[self.hessian.indices] & is_free[row_of_entries(self.hessian)]).any():
            return self
        bend = self.hessian @ np.where(is_fixed, lower[own], 0.0)
        return replace(self, linear=self.linear + np.where(is_fixed, bend / 2, bend), hessian=None)

    def times(self, factor: float) -> "Function":
        return replace(
            self,
            constant=factor * self.constant,
            linear=factor * self.linear,
            hessian=None if self.hessian is None else factor * self.hessian,
            terms=tuple((float(factor * weight), term) for weight, term in self.terms),
        )

    def after(self, matrix: Sparse) -> "Function":
        """Return the function t -> self(matrix @ t)."""
        return replace(
            self,
            linear=self.linear @ matrix,
            hessian=None if self.hessian is None else (matrix.T @ self.hessian @ matrix).tocsr(),
            arguments=(self.arguments @ matrix).tocsr() if self.terms else None,
        )
