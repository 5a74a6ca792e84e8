"""The bilevel problem as arrays: its sides, patterns, bases and points."""
