"""A dense simplex tableau, compiled by Numba.

Only the states, `loading` and `cache` can be imported without importing Numba.
"""
