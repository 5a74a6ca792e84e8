"""A run: the table of mechanisms, and the scheduler that gives their engines turns."""
