"""The parts of the followers that have integer variables.

No multipliers prove such a part's answer optimal. The oracle does, by a solve to a zero gap. And
wherever a known answer is still feasible, the part pays no more than that answer costs.
"""
