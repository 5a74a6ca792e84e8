"""Hold a point, or a claim, against the user's own model."""
