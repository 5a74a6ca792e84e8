class ModelError(ValueError):
    """The model is outside the solver's class. The message says what to change."""
