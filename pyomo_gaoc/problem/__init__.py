"""The bilevel problem as arrays: its optimality conditions, patterns and bases."""
