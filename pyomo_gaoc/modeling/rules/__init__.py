"""The class of models that is taken, and what to say of the others."""
