"""A program as Ipopt takes it: one vector function of v = (w, copies of some arguments).

Ipopt's iterates keep to bounds but not to rows. So the argument of a logarithm or a root is a
bounded copy, which a row ties to w. A long sum gets a copy too, since a function of it would fill
the Hessian.
"""

import numpy as np
from scipy import sparse

from ..numerics.arrays import Array, Sparse
from ..problem.program import Program

LONGEST_UNCOPIED = 100  # entries of an argument


class VectorForm:
    """A program's functions and rows, as the outputs of one vector function of v.

    The outputs are the objective, the linear rows, the nonlinear ones, and the copies' rows. They
    are constant + linear @ v, and the function behind each of `outputs` adds its squares and its
    terms. All the functions' arguments, in order, are arguments @ v + offsets.
    """

    def __init__(self, program: Program) -> None:
        self.functions = program.functions
        rows = program.matrix.shape[0]
        self.outputs = np.r_[0, 1 + rows + np.arange(len(program.constraints))]

        arguments, offsets, is_positive = _all_arguments(program)
        is_copied = is_positive | (np.diff(arguments.indptr) > LONGEST_UNCOPIED)
        self.is_positive = is_positive[is_copied]  # of each copy
        self._copied = arguments[is_copied]
        self._copied_offsets = offsets[is_copied]
        to_copies = sparse.eye_array(len(offsets), format="csr")[:, is_copied]
        uncopied = sparse.diags_array(1.0 * ~is_copied) @ arguments
        self.arguments = sparse.hstack([uncopied, to_copies], format="csr")
        self.offsets = offsets * ~is_copied

        objective, *bodies = (sparse.csr_array(each.linear[None]) for each in self.functions)
        on_w = sparse.vstack([objective, program.matrix, *bodies, self._copied], format="csr")
        copies = len(self.is_positive)
        first_link = on_w.shape[0] - copies
        on_copies = -sparse.eye_array(on_w.shape[0], copies, k=-first_link, format="csr")
        self.linear = sparse.hstack([on_w, on_copies], format="csr")
        self.constant = np.r_[np.zeros(first_link), self._copied_offsets]
        self.constant[self.outputs] = [each.constant for each in self.functions]

    def copies(self, point: Array) -> Array:
        """Return the values of the copies at w."""
        return self._copied @ point + self._copied_offsets


def _all_arguments(program: Program) -> tuple[Sparse, Array, Array]:
    """Return the arguments of all the functions: matrix, offsets, and which must be >= 0."""
    matrices = [sparse.csr_array((0, program.width))]
    offsets = []
    is_positive = []
    for function in program.functions:
        if function.terms:
            domain = set(function.domain())
            matrices.append(function.arguments)
            offsets += function.offsets.tolist()
            is_positive += [each in domain for each in range(len(function.offsets))]
    return sparse.vstack(matrices, format="csr"), np.array(offsets), np.array(is_positive, bool)
