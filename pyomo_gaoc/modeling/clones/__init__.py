"""Write the paper's problem (5) as a Pyomo model, and have a Pyomo solver solve it."""
