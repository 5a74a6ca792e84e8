"""The paper's standard form (3), its bases, and the inverse update of its Algorithm 1."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ..numerics.arrays import Array
from ..numerics.tolerances import UPDATE_PIVOT, ZERO
from .bilevel import Bilevel
from .sides import Sides

REFACTOR_EVERY = 50  # pivots; rounding errors grow with each


@dataclass(frozen=True)
class Basis:
    columns: Array  # in the order of the inverse's rows
    inverse: Array | None  # None if the columns are dependent
    pivots: int = 0  # since the inverse was computed afresh


class StandardForm:
    """The followers as min C(x)'z subject to matrix @ z = b(x), z >= 0, with a column per pair.

    Eliminating y gives the paper's A = (V, I) up to row operations, which leave (4) unchanged.
    It also covers free variables and dependent equalities. `rhs` and `cost` multiply (x, 1).
    """

    def __init__(self, problem: Bilevel, sides: Sides) -> None:
        followers = problem.followers
        on_y = sides.on_y.toarray()
        # The combinations of the sides in which y cancels.
        without_y = linalg.null_space(on_y.T).T if len(sides) else np.zeros((0, 0))
        matrix = without_y[:, sides.of_pairs]
        directions, sizes, _ = np.linalg.svd(matrix, full_matrices=False)
        independent = directions[:, sizes > ZERO].T
        self.matrix = independent @ matrix
        self.rhs = independent @ without_y @ sides.slack_terms()
        cost = followers.cost_terms()
        self.cost = (np.linalg.pinv(on_y.T) @ cost)[sides.of_pairs]

    def factorise(self, columns: Array) -> Basis:
        try:
            inverse = np.linalg.inv(self.matrix[:, columns])
        except np.linalg.LinAlgError:
            return Basis(columns, None)
        is_regular = np.abs(inverse).max(initial=0) < 1 / ZERO
        return Basis(columns, inverse if is_regular else None)

    def pivot(self, basis: Basis, leaving: int, entering: int) -> Basis:
        """Drop the column at position `leaving` and append column `entering`, by Algorithm 1."""
        order = np.r_[:leaving, leaving + 1 : len(basis.columns), leaving]
        columns = np.append(basis.columns[order[:-1]], entering)
        if basis.inverse is None or basis.pivots >= REFACTOR_EVERY:
            return self.factorise(columns)
        image = basis.inverse @ self.matrix[:, entering]  # step 1
        if abs(image[leaving]) <= UPDATE_PIVOT * max(1.0, np.abs(image).max()):
            return self.factorise(columns)  # singular, or too near it for an update
        pivot_row = basis.inverse[leaving] / image[leaving]
        inverse = basis.inverse - np.outer(image, pivot_row)  # steps 2 and 3
        inverse[leaving] = pivot_row
        return Basis(columns, inverse[order], basis.pivots + 1)  # step 4

    def region(self, basis: Basis) -> Array:
        """Return the rows of (4), for a basis with an inverse: region @ (x, 1) >= 0."""
        assert basis.inverse is not None
        prices = basis.inverse.T @ self.cost[basis.columns]
        return np.vstack([basis.inverse @ self.rhs, self.cost - self.matrix.T @ prices])
