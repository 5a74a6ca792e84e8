"""What the user sees of a run: its history, the log, the results and plots."""
