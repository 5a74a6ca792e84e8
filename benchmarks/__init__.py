"""Benchmarks, each run as `python -m benchmarks.NAME` on a system with `fork`."""

import os

# BLAS reads these once, as NumPy loads, so they must be set before any other import.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
