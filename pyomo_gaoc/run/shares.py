"""Each engine's share of the work. The searches lead while they gain, and then the best prover."""

import math
from dataclasses import dataclass

from ..numerics.effort import WORK_PER_SECOND
from .core import Core

# The weight of all the searches together
LEADING = 1.0  # while they gain, or while no prover has any hope
TRAILING = 0.06

# The weight of a prover
FAVOURITE = 1.0  # it is due to finish first
RUNNER_UP = 0.1  # it is due to finish later
BEST_BOUND = 0.4  # it has no hope of finishing, nor has any other soon, but it has the best bound
BEST_BOUND_WHILE_GAINING = 0.12
HOPELESS = 0.05
SOON = 60 * WORK_PER_SECOND

# The searches have stopped gaining once they are idle for this long, and this part of the run.
LEAST_IDLE = 0.05 * WORK_PER_SECOND
IDLE_PART = 0.5

# A search's own recent gains
FULL_GAIN = 1e-4  # relative to the incumbent's value; a smaller one counts in part
MOST_GAINS = 2.0
MEMORY = 0.3 * WORK_PER_SECOND  # a gain fades by a factor e in this much of its own work ...
MEMORY_IN_TURNS = 8  # ... and this many turns more


@dataclass
class Standing:
    spent: float = 0.0
    recent_gains: float = 0.0
    has_gained: bool = False


class Shares:
    def __init__(self, core: Core) -> None:
        self._core = core
        self._context = core.context
        self._standings = {name: Standing() for name in core.engines}
        self._work_at_last_gain = 0.0  # of a search

    def now(self, cores: int) -> dict[str, float]:
        """Return the share of each engine that is ready."""
        provers = self._core.provers
        needs = {
            name: prover.work_to_finish(self._standings[name].spent)
            for name, prover in provers.items()
            if prover.is_ready()
        }
        under_way = [need for name, need in needs.items() if not provers[name].work_to_save()]
        soonest = min(under_way, default=math.inf)

        is_leading = self._are_searches_gaining() or soonest == math.inf
        weights = _scaled(self._search_weights(), LEADING if is_leading else TRAILING)
        weights |= {name: self._prover_weight(name, need, soonest) for name, need in needs.items()}
        shares = self._with_least_shares(_scaled(weights, 1.0))
        return shares if cores == 1 else self._within_one_core(shares, cores)

    def note_turn(self, name: str, work: float, value_before: float) -> None:
        standing = self._standings[name]
        standing.spent += work
        standing.recent_gains *= math.exp(-work / (MEMORY + MEMORY_IN_TURNS * work))
        value = self._context.incumbent.value
        if value < value_before and name in self._core.searches:
            gain = min((value_before - value) / (FULL_GAIN * (1 + abs(value))), 1)
            standing.recent_gains = min(standing.recent_gains + gain, MOST_GAINS)
            standing.has_gained = True
            self._work_at_last_gain = self._context.effort.counts.work

    def may_yet_prove(self) -> bool:
        provers = self._core.provers.items()
        return any(prover.may_finish(self._standings[name].spent) for name, prover in provers)

    def _are_searches_gaining(self) -> bool:
        work = self._context.effort.counts.work
        return work - self._work_at_last_gain <= max(LEAST_IDLE, IDLE_PART * work)

    def _search_weights(self) -> dict[str, float]:
        weights = {}
        for name, search in self._core.searches.items():
            if search.is_ready():
                standing = self._standings[name]
                weights[name] = search.weight.base
                weights[name] += search.weight.per_gain * standing.recent_gains
                weights[name] += search.weight.after_any_gain * standing.has_gained
        return weights

    def _prover_weight(self, name: str, need: float, soonest: float) -> float:
        if need < math.inf:
            return FAVOURITE if need <= soonest else RUNNER_UP
        if soonest > SOON and self._has_best_bound(name):
            return BEST_BOUND_WHILE_GAINING if self._are_searches_gaining() else BEST_BOUND
        return HOPELESS

    def _has_best_bound(self, name: str) -> bool:
        """Tell whether no prover's bound is above this one's, and that is above the root's."""
        bound = self._core.provers[name].bound()
        root = self._context.root
        return bound >= self._core.bound() and root is not None and bound > root.bound

    def _with_least_shares(self, shares: dict[str, float]) -> dict[str, float]:
        """Raise the share of an engine that claims more. A search's claim has the last word."""
        for name, engine in (self._core.provers | self._core.searches).items():
            least = engine.least_share(self._standings[name].spent)
            if shares.get(name, 1.0) < least:
                others = {other: share for other, share in shares.items() if other != name}
                shares = shares | _scaled(others, 1 - least) | {name: least}
        return shares

    def _within_one_core(self, shares: dict[str, float], cores: int) -> dict[str, float]:
        """Hold the engines that cannot lend to this core's work, and give the others the rest."""
        engines = self._core.engines
        lenders = {name: share for name, share in shares.items() if engines[name].can_lend()}
        others = {name: share for name, share in shares.items() if name not in lenders}
        if sum(others.values()) <= 1 / cores:
            return shares
        return shares | _scaled(others, 1 / cores) | _scaled(lenders, 1 - 1 / cores)


def _scaled(weights: dict[str, float], total: float) -> dict[str, float]:
    whole = sum(weights.values())
    if not whole:
        return {name: total / len(weights) for name in weights}
    return {name: total * weight / whole for name, weight in weights.items()}
