"""The critical regions of two leader's variables, as polygons to draw."""
