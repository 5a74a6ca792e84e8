"""A run: the search and the tree take turns, on one island or on several."""
