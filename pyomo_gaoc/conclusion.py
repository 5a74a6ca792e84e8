"""What may be said of a finished run: its verified point, its status, and why."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from pyomo.opt import TerminationCondition as Ending

from .modeling.checks.final_check import FinalCheck, Rejected, Verified
from .modeling.checks.margin import margin_statement
from .modeling.checks.obstacles import obstacle_to_a_bound, obstacle_to_branching
from .modeling.extraction.definitions import stated_components
from .modeling.translation import Translation
from .numerics.effort import Effort, Stop, StopReason
from .numerics.supervision import supervised
from .plan.structure import Structure
from .reductions.exposure import is_exposed
from .run.diagnosis import Cause, Diagnosis, diagnose
from .run.pessimistic import PessimisticRun
from .run.run import Run

STOP_CAUSES = {
    StopReason.PROOF: "the tree closed on a point that failed verification",
    StopReason.TARGET: "the target was met",
    StopReason.TIME_LIMIT: "the time limit was reached",
    StopReason.INTERRUPT: "the run was interrupted",
    StopReason.STALL: "the search stalled",
    StopReason.BUDGET: "the budget of effort was spent",
}
CUT_SHORT = {StopReason.TIME_LIMIT: Ending.maxTimeLimit, StopReason.INTERRUPT: Ending.userInterrupt}
MOST_CULPRITS = 12  # in a message


@dataclass(frozen=True)
class Conclusion:
    """The verdict on a run. `value` and `bound` are of the scaled, minimised objective."""

    ending: Ending
    stop_reason: StopReason
    message: str  # with no colon, which Pyomo would escape in a results file
    bound: float = -math.inf
    value: float = math.inf
    verified: Verified | None = None
    conflict: list[str] = field(default_factory=list)
    is_outright: bool = False  # a conflict that even the tolerances leave standing

    def adding(self, sentence: str) -> "Conclusion":
        return replace(self, message=f"{self.message} {sentence}")


def without_point(reason: StopReason, bound: float = -math.inf) -> Conclusion:
    message = f"No point was found and nothing was proved, since {STOP_CAUSES[reason]}."
    return Conclusion(CUT_SHORT.get(reason, Ending.noSolution), reason, message, bound)


def conclude(translation: Translation, run: Run, reason: StopReason) -> Conclusion:
    check = FinalCheck(translation, isinstance(run, PessimisticRun), run.effort.deadline)
    if reason is StopReason.UNBOUNDED:
        return _unbounded(check)
    if reason is not StopReason.PROOF or run.findings.points:
        conclusion = _best_verified(translation, check, run, reason)
    elif isinstance(run, PessimisticRun) and run.has_optimistic_point:
        conclusion = _never_safe(translation)
    else:
        conclusion = _infeasible(translation, run)
    if conclusion.is_outright:
        return conclusion
    if doubt := check.doubt(conclusion.verified.solution if conclusion.verified else None):
        return _without_proof(conclusion, doubt)
    if conclusion.bound > -math.inf and (margin := margin_statement(translation)):
        conclusion = conclusion.adding(margin)
    if run.job.prove and reason is not StopReason.INTERRUPT:
        with suppress(Stop):
            if obstacle := _obstacle(translation, run, conclusion):
                return conclusion.adding(obstacle)
    return conclusion


def _obstacle(translation: Translation, run: Run, conclusion: Conclusion) -> str | None:
    """Say what kept the run from a proof, if that is known."""
    structure = run.job.structure
    if conclusion.bound == -math.inf:
        obstacle = partial(obstacle_to_a_bound, translation, structure.is_vouched_convex)
        return supervised(obstacle, run.effort)
    is_open = conclusion.ending not in (Ending.optimal, Ending.infeasible)
    return obstacle_to_branching(translation) if is_open and not structure.convex_leader else None


def _unbounded(check: FinalCheck) -> Conclusion:
    if doubt := check.doubt(None):
        return _without_proof(without_point(StopReason.PROOF), doubt)
    message = (
        "Unbounded. Along a ray of optimal answers, the leader gains without limit. "
        "Bound its variables, and any DualOf."
    )
    return Conclusion(Ending.unbounded, StopReason.PROOF, message, value=-math.inf)


def _best_verified(
    translation: Translation, check: FinalCheck, run: Run, reason: StopReason
) -> Conclusion:
    findings = run.findings
    conclusion = without_point(reason, findings.bound)
    failed = []
    for value, point in reversed(findings.points):
        verdict = check.verdict(translation.solution(point), value)
        if not isinstance(verdict, Rejected):
            conclusion = _with_point(run, reason, value, findings.bound, verdict)
            break
        run.effort.counts.failures += 1
        if verdict.component is not None:
            failed.append(verdict.component)
    if conclusion.ending is Ending.optimal or not failed:
        return conclusion
    return conclusion.adding(
        f"A point failed '{failed[0].name}', where an amount is too small to tell from 0 beside "
        "the others. Lower the model's largest bounds and big-Ms."
    )


def _with_point(
    run: Run, reason: StopReason, value: float, bound: float, verified: Verified
) -> Conclusion:
    if bound >= run.incumbent.cutoff_for(value):
        ending = Ending.optimal
        message = "Optimal. The bound meets the point's value."
    else:
        ending = CUT_SHORT.get(reason, Ending.feasible)
        message = f"A verified point, not proved optimal, since {STOP_CAUSES[reason]}."
    conclusion = Conclusion(ending, reason, message, bound, value, verified)
    if isinstance(run, PessimisticRun) and run.is_beside_a_tie(value):
        tie = "stops just short of a tie that would go against the leader"
        if ending is not Ending.optimal:
            return conclusion.adding(f"It {tie}.")
        return conclusion.adding(
            f"The best value is not attained, so the point {tie}, within the gap tolerance of "
            "the bound."
        )
    return conclusion


def _without_proof(conclusion: Conclusion, doubt: str) -> Conclusion:
    found = "A verified point" if conclusion.verified else "No point was found"
    message = f"{found}, and nothing was proved, since {doubt}"
    ending = Ending.feasible if conclusion.verified else Ending.noSolution
    ending = CUT_SHORT.get(conclusion.stop_reason, ending)
    return replace(conclusion, ending=ending, message=message, bound=-math.inf, conflict=[])


def _infeasible(translation: Translation, run: Run) -> Conclusion:
    diagnosis = _diagnosis(translation, run)
    culprits = _culprits(translation, diagnosis)
    cause = diagnosis.cause
    definitions = set(map(id, translation.extraction.definitions))
    if cause is Cause.LEADER_CONSTRAINTS and definitions.intersection(map(id, culprits)):
        cause = Cause.NO_ANSWER  # some are the leader's only as extracted, and not in the model
    return Conclusion(
        Ending.infeasible,
        StopReason.PROOF,
        f"Infeasible. {_explanation(cause, _listing(culprits))}",
        bound=math.inf,
        conflict=[each.name for each in culprits],
        is_outright=diagnosis.cause is Cause.CONFLICT,
    )


def _diagnosis(translation: Translation, run: Run) -> Diagnosis:
    effort = Effort(run.effort.deadline, must_repeat=run.effort.must_repeat)

    def work() -> Diagnosis:
        # Without presolve, each row is a component of the model.
        conditions = translation.without_presolve().conditions
        structure = Structure.of(conditions, run.job.structure.is_vouched_convex)
        return diagnose(replace(run.job, structure=structure), effort)

    try:
        return supervised(work, run.effort)
    except Stop:
        return Diagnosis(Cause.UNKNOWN)
    finally:
        effort.interrupted = True  # in case it was abandoned


def _never_safe(translation: Translation) -> Conclusion:
    extraction = translation.extraction
    components = extraction.leader_rows + extraction.leader_constraints
    culprits = [components[each] for each in np.flatnonzero(is_exposed(translation.scaled))]
    harm = f"leaves objective '{extraction.ownership.leader.objective.name}' with no worst value"
    if culprits:
        harm = f"breaks one of the leader's constraints ({_listing(culprits)}), or {harm}"
    message = (
        f"Infeasible. Whatever the leader does, a tie of the follower's {harm}. "
        "Relax the leader's constraints, or use ties='optimistic'."
    )
    conflict = [each.name for each in culprits]
    return Conclusion(Ending.infeasible, StopReason.PROOF, message, math.inf, conflict=conflict)


def _culprits(translation: Translation, diagnosis: Diagnosis) -> list[Any]:
    extraction = translation.extraction
    if diagnosis.cause is Cause.UNBOUNDED_FOLLOWER:
        components = [level.block for level in extraction.ownership.followers]
    else:
        components = extraction.limited_components
    culprits = stated_components([components[number] for number in diagnosis.culprits])
    # A function in a follower's objective is defined by a row that has the objective's name.
    objectives = {level.objective.name for level in extraction.ownership.followers}
    return [each for each in culprits if each.name not in objectives]


def _listing(components: list[Any]) -> str:
    """Name the components, constraints first, since the bounds of one sum can fill the list."""
    in_order = sorted(components, key=lambda each: each.is_variable_type())
    listing = ", ".join(
        f"the bounds of '{each.name}'" if each.is_variable_type() else f"'{each.name}'"
        for each in in_order[:MOST_CULPRITS]
    )
    if len(components) > MOST_CULPRITS:
        listing += f" and {len(components) - MOST_CULPRITS} more, in results.solver.conflict"
    return listing


def _explanation(cause: Cause, listing: str) -> str:
    and_meet = f" and meet {listing}" if listing else ""
    return {
        Cause.CONFLICT: f"These constraints conflict outright ({listing}). Relax one of them.",
        Cause.NO_INTEGER_POINT: f"No integer values meet these constraints ({listing}). Relax one.",
        Cause.NO_INTEGER_X: "No integer values of the leader's variables give the follower "
        f"an optimum{and_meet}.",
        Cause.NO_ANSWER: "No values of the leader's variables, within their bounds, give the "
        f"follower an optimum{and_meet}.",
        Cause.NO_INTEGER_ANSWER: "No values of the leader's variables give the follower "
        f"an optimum in integers{and_meet}.",
        Cause.UNBOUNDED_FOLLOWER: "The follower is unbounded, whatever the leader does "
        f"({listing}). Bound its variables, or check the sense of its objective.",
        Cause.LEADER_CONSTRAINTS: "No optimal answer of the follower meets the leader's "
        f"{listing.removeprefix('the ')}. Relax that, or give the leader more choices. "
        "If the follower must obey a constraint, declare it on the follower's block.",
        Cause.DOMAIN: "At every optimal answer of the follower, the leader's objective takes the "
        "logarithm or a root of a negative number.",
        Cause.UNKNOWN: "There was no time left to find out why.",
    }[cause]
