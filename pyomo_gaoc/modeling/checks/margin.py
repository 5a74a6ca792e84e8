"""State the margin that a proof rests on, where a continuous x is in an integer follower's rows."""

import numpy as np

from ...numerics.tolerances import MARGIN
from ...plan.structure import Structure
from ..translation import Translation


def margin_statement(translation: Translation) -> str | None:
    structure = Structure.of(translation.conditions)
    if not structure.integer_followers:
        return None
    is_seen = structure.conditions.sides.is_integer_part @ structure.in_rows > 0
    for column in np.flatnonzero(is_seen & structure.is_free):
        variable = translation.primal_variables()[column]
        margin = MARGIN * translation.primal_units()[column]
        return (
            f"That is for a leader who keeps a margin, of {margin:.1g} in '{variable.name}', from "
            "any level at which a better answer opens to the follower. Without one, the best value "
            "may not be attained."
        )
    return None
