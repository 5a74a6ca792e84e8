"""The solver against exact solvers on the random families."""
