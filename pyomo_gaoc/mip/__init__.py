"""The bilevel problem as a mixed-integer program, in which every big-M is derived."""
