"""Bring violated cuts into the tableau's slots: from the pool, or from a greedy follower."""

from ....numerics.arrays import Array
from ....numerics.tolerances import FEASIBILITY, ZERO
from ..jit import inlined, kernel
from ..pivots import apply_updates, column_of, count_pass, is_basic
from ..state import Tableau
from ..vectors import add_multiple, clear, copy, dot
from .state import NONE, Mip

WORK_PER_ITEM = 0.03
TAKEN_MERIT = 1e-6  # the share of its merit that an item keeps when it is taken away


@kernel
def add_cut(mip: Mip, tableau: Tableau, least_excess: float) -> bool:
    """Put a cut that the solution exceeds by this much in a slot, and tell whether there is one."""
    least_excess = max(least_excess, FEASIBILITY)
    slot = _slackest_slot(mip, tableau)
    if slot == NONE:
        return False
    cut = _greedy_cut(mip, tableau, least_excess) if len(mip.profit) else NONE
    if cut == NONE:
        cut = _most_violated(mip, tableau, least_excess)
    if cut == NONE:
        return False
    mip.cut_used[cut] = mip.tally[0]["nodes"]
    _fill_slot(tableau, slot, mip.cuts[cut], mip.cut_limits[cut])
    return True


@inlined
def _slackest_slot(mip: Mip, tableau: Tableau) -> int:
    best = NONE
    most_slack = -FEASIBILITY
    for slot in range(len(mip.least), len(tableau.lower)):
        slack = tableau.upper[slot] - tableau.value[slot]
        if is_basic(tableau, slot) and slack > most_slack:
            best = slot
            most_slack = slack
    return best


@inlined
def _most_violated(mip: Mip, tableau: Tableau, least_excess: float) -> int:
    best = NONE
    for cut in range(mip.tally[0]["cuts"]):
        excess = dot(mip.cuts[cut], tableau.value) - mip.cut_limits[cut]
        if excess > least_excess:
            best = cut
            least_excess = excess
    count_pass(tableau, mip.tally[0]["cuts"] * len(mip.is_integer))
    return best


@inlined
def _fill_slot(tableau: Tableau, slot: int, cut: Array, limit: float) -> None:
    """Give a basic slot another row, in the original data and in the tableau."""
    counters = tableau.counters[0]
    if counters["pending"] or counters["source"] != counters["target"]:
        apply_updates(tableau)
    matrix = tableau.matrices[counters["target"]]
    own = matrix[tableau.place[slot]]
    clear(own)
    for column, entry in enumerate(cut):
        if entry == 0.0:
            continue
        if is_basic(tableau, column):
            add_multiple(own, entry, matrix[tableau.place[column]])
        else:
            own[column_of(tableau, column)] += entry
    copy(cut, tableau.matrix[slot - len(cut)])
    tableau.row_weight[tableau.place[slot]] = 1 + dot(own, own)
    tableau.value[slot] = dot(cut, tableau.value)
    tableau.upper[slot] = limit
    count_pass(tableau, matrix.size)


@inlined
def _greedy_cut(mip: Mip, tableau: Tableau, least_excess: float) -> int:
    """Pack what the solution leaves of the items, and keep that answer's cut if it is violated.

    The follower gains at least the profit of the answer's items that are not taken away.
    """
    _rank_items(mip, tableau)
    spare = len(mip.cuts) - 1  # the pool's last place
    cut = mip.cuts[spare]
    copy(mip.paid, cut)
    copy(mip.capacity, mip.room)
    limit = 0.0
    for item in mip.order:
        amount = mip.amount[item]
        for knapsack, weight in enumerate(mip.weights[item]):
            if weight * amount > mip.room[knapsack]:
                amount = max(mip.room[knapsack] // weight, 0.0)
        if amount > 0:
            add_multiple(mip.room, -amount, mip.weights[item])
            cut[mip.link[item]] -= mip.profit[item] * amount * mip.taken_slope[item]
            limit -= mip.profit[item] * amount * (1 - mip.taken_at[item])
    tableau.counters[0]["work"] += WORK_PER_ITEM * len(mip.order)
    mip.cut_limits[spare] = limit
    return spare if dot(cut, tableau.value) - limit > least_excess else NONE


@inlined
def _rank_items(mip: Mip, tableau: Tableau) -> None:
    """Sort the items by merit. Insertion is quick, since the last order is nearly right."""
    for item, link in enumerate(mip.link):
        left = 1 - mip.taken_at[item] - mip.taken_slope[item] * tableau.value[link]
        mip.merit[item] = (left + TAKEN_MERIT) * mip.profit[item] / (mip.bulk[item] + ZERO)
    for place in range(1, len(mip.order)):
        item = mip.order[place]
        while place > 0 and mip.merit[mip.order[place - 1]] < mip.merit[item]:
            mip.order[place] = mip.order[place - 1]
            place -= 1
        mip.order[place] = item
