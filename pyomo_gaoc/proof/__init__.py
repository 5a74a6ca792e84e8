"""The proof: branch and bound over patterns."""
