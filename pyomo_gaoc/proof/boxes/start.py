"""A first optimal basis for each part, from the followers' answer at one point."""

import numpy as np

from ...follower.protocol import Response
from ...numerics.arrays import Array
from ...numerics.effort import Effort
from ...numerics.tolerances import INDEPENDENCE, ZERO
from .affine import BoxRanges, at
from .bases import Bases, Group
from .scope import Declined

PIVOTS_PER_PAIR = 10


def first_bases(
    group: Group, answer: Response, point: Array, ranges: BoxRanges, effort: Effort
) -> Array:
    """Tell which sides are active in an optimal basis of each part, at the point.

    The answer suggests them, and criss-cross pivots mend the rest.
    """
    priority = np.ones(group.sides.shape)
    priority += answer.slacks[group.sides] <= ZERO
    priority += answer.multipliers[group.sides] > ZERO
    priority[:, group.pairs :] = priority.max(initial=0) + 1
    is_active = _independent_sides(group.on_y, priority)

    members = np.arange(len(group.parts))
    for _ in range(1 + PIVOTS_PER_PAIR * group.pairs):
        bases = Bases(group, members, is_active[members], ranges)
        effort.spend(bases.work)
        margins = at(bases.margins, point)
        tolerance = bases.tolerance[:, None]
        is_zero = margins <= bases.rounding[:, None]
        is_wrong = (margins < -tolerance) | (is_zero & (bases.loosened_slacks < -ZERO))
        wrong = np.flatnonzero(is_wrong.any(axis=1))
        if not len(wrong):
            return is_active

        # Terlaky's rule, which cannot cycle: the first wrong pair, and the first that mends it.
        # By skew symmetry, those that mend it are those that block its edge.
        pair = is_wrong[wrong].argmax(axis=1)
        _, slack_rates, multiplier_rates = bases.edges(wrong, pair)
        can_mend = (slack_rates + multiplier_rates)[:, : group.pairs] < -ZERO
        if not can_mend.any(axis=1).all():
            break
        members = members[wrong]
        is_active[members, pair] ^= True
        is_active[members, can_mend.argmax(axis=1)] ^= True
    raise Declined


def _independent_sides(on_y: Array, priority: Array) -> Array:
    """Choose as many independent sides as there are columns, by Gram-Schmidt.

    The highest priority goes first, and then the side that is most new.
    """
    each = np.arange(len(on_y))
    is_chosen = np.zeros(priority.shape, bool)
    rest = on_y / np.maximum(np.linalg.norm(on_y, axis=2, keepdims=True), ZERO)
    for _ in range(on_y.shape[2]):
        lengths = np.sqrt(np.einsum("psc,psc->ps", rest, rest))
        is_new = lengths > INDEPENDENCE
        if not is_new.any(axis=1).all():
            raise Declined  # y can move along a line, so it has no vertex
        side = (is_new * (2 * priority + lengths)).argmax(axis=1)
        is_chosen[each, side] = True
        normal = rest[each, side] / lengths[each, side, None]
        rest -= (rest @ normal[:, :, None]) * normal[:, None, :]
    return is_chosen
