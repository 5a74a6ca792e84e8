"""Models from applications, a file to a field, written as their users write them.

A value holds for its model's order of random draws only. Beside each is what it comes from.
"""

from benchmarks.models import (
    attacks,
    charging,
    grids,
    literature,
    logistics,
    markets,
    metabolism,
    policy,
    roads,
    tariffs,
)

FIELDS = (
    tariffs,
    markets,
    charging,
    policy,
    grids,
    attacks,
    metabolism,
    roads,
    logistics,
    literature,
)
CASES = {case.name: case for field in FIELDS for case in field.CASES}
