"""The engines that prove: the trees with their branching rules, SCIP, and the subproblems."""
