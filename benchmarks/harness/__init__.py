"""What every benchmark shares: the runner, the measures and the tables."""
