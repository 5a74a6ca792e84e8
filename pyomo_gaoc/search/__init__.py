"""The engines that find points: the population loop, its operators, and the other searches."""
