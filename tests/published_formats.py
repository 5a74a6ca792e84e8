"""Write arrays in the formats that the public benchmarks' sources use."""

import numpy as np
from scipy import sparse


def write_lpcc(path, c, d, A, B, b, u, Q, H, g):
    """As Yu, Mitchell & Pang's generator does, in its own letters: w leads, and x follows."""
    n = len(c)
    one = np.eye(n)
    zero = np.zeros((n, n))
    pairs = len(g) + n
    stationarity = np.hstack([Q, one])
    rows = np.vstack(
        [np.c_[A, B], np.c_[zero, one], np.c_[zero, -one], stationarity, -stationarity]
    )
    on_duals = np.vstack([np.zeros((len(b) + 2 * n, pairs)), -np.c_[H.T, one], np.c_[H.T, one]])
    slacks = np.c_[np.vstack([H, one]), np.zeros((pairs, n))]
    vectors = [
        [2 * n, pairs, len(rows)],
        np.r_[c, d],
        [0] * pairs,
        np.r_[b, np.zeros(n), -u, np.zeros(2 * n)],
        np.r_[-g, np.zeros(n)],
    ]
    matrices = [rows, on_duals, slacks, np.zeros((pairs, pairs))]
    path.write_text("\n".join([*map(_vector, vectors), *map(_matrix, matrices)]) + "\n")


def _vector(values):
    words = (f"{v:16.8e}" if isinstance(v, float) else f" {v}" for v in np.asarray(values).tolist())
    return f"[{','.join(words)} ]"


def _matrix(dense):
    rows = sparse.csr_array(dense)
    parts = [*rows.shape, rows.nnz], rows.indptr[:-1], np.diff(rows.indptr), rows.indices, rows.data
    return "[" + ",\n".join(map(_vector, parts)) + "]"
