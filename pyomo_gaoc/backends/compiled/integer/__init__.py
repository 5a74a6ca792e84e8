"""Branch and bound for integer programs on the tableau.

It solves a follower's program as it stands. For the leader's, it also heeds boxes that no point may
lie in and a pool of cuts, and it pauses to let the oracle add to both.
"""
