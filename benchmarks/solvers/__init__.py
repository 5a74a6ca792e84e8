"""The solver and its peers. Each `solve` takes a model and reports what it measured."""
