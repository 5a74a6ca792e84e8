"""Branching on the few entries u of x that are in the followers' costs, with no multipliers.

The followers pay c'y + u'w, where each entry of w is a sum of y. They pay no more than any known
answer costs, and McCormick's (1976) rows hold each product u w. Both become exact as the box
around u shrinks.
"""
