import os

# BLAS reads this as NumPy loads. Its threads would only fight the other workers for the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
