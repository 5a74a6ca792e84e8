"""Turn what was read into the arrays of a bilevel problem."""
