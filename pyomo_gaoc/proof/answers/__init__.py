"""Proofs for integer followers, by their known answers.

Where a better answer is feasible, the follower pays no more than it costs. So x must cut it off, by
crossing a wall of its region, or else that limit holds.
"""
