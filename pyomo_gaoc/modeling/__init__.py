"""The Pyomo side: reading, the rules, extraction, clones, the final check and loading."""
