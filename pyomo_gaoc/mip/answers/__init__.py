"""A problem with integer followers, for SCIP: a relaxation, and the rows that the oracle adds."""
