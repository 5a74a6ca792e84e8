"""Hand a solve's point and duals back to Pyomo."""
