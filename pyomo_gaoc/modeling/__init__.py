"""The Pyomo side: components, extraction, the cloned subproblem and verification."""
