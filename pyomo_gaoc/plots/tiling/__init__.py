"""The critical regions of one or two leader's variables, as intervals or polygons to draw."""
