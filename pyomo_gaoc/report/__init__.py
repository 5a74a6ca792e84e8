"""What the user sees of a run: its history and the log."""
