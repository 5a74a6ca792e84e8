"""A dense simplex tableau, compiled by Numba.

Only `state`, `dive_state`, `loading` and `cache` can be imported without importing Numba.
"""
