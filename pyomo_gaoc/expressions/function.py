"""A function of the leader's: its objective, or the body of a nonlinear constraint."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..numerics.arrays import Array, Sparse
from .tape import Tape, WeightedSteps, differentiate, nonnegative_arguments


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
