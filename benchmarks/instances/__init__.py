"""Public instances, each read from the file that its source publishes, with their known values."""
