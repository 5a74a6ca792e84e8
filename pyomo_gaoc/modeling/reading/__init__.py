"""Read a Pyomo model: its levels, who owns what, and its expressions."""
