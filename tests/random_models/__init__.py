"""Small seeded bilevel problems, in families that between them hold every feature the solver takes.

The coefficients are small integers, so that ties and degeneracy are common. A problem is plain
data, which a test can rewrite before it builds the model.
"""

import random

from tests.random_models import integers, mixed, shortcuts, structured, wider
from tests.random_models.problem import build_model, describe

__all__ = ["FAMILIES", "build_model", "describe", "generate"]

FAMILIES = {
    "mixed": mixed.draw,
    "binary": structured.binary_leader,
    "wide": structured.wide_integers,
    "opposite": structured.opposite_objectives,
    "defined": structured.defined_variables,
    "many": structured.many_followers,
    "quadratic": wider.quadratic_followers,
    "pessimistic": wider.pessimistic_ties,
    "switches": wider.switched_rows,
    "prices": shortcuts.few_prices,
    "max-min": shortcuts.worst_case,
    "designs": shortcuts.few_designs,
    "apart": shortcuts.independent_parts,
    "integer": integers.whole,
    "mixed-integer": integers.mixed,
    "integer-prices": integers.prices,
    "thresholds": integers.thresholds,
    "interdiction": integers.interdiction,
    "integer-and-curved": integers.beside_a_square,
}


def generate(seed, family="mixed"):
    """Draw the problem of one seed."""
    return FAMILIES[family](random.Random(seed))
