"""The result, as the keys of the JSON and as text."""

import math
from typing import Any

import pyomo.environ as pyo

Report = dict[str, Any]

MOST_SHOWN = 20  # variables
STYLES = {"status": "", "objective": ".9g", "bound": ".9g", "gap": ".2%"}


def describe(model: Any, results: Any) -> Report:
    solver = results.solver
    problem = results.problem
    bound = problem.upper_bound if problem.sense == pyo.maximize else problem.lower_bound
    variables = model.component_data_objects(pyo.Var) if solver.objective is not None else ()
    return {
        "status": str(solver.termination_condition),
        "message": solver.termination_message,
        "stop_reason": solver.stop_reason,
        "objective": _finite(solver.objective),
        "bound": _finite(bound),
        "gap": _finite(solver.gap),
        "seconds": solver.wallclock_time,
        "evaluations": solver.evaluations,
        "nodes": solver.nodes,
        "follower_unique": None if solver.follower_unique is None else bool(solver.follower_unique),
        "worst_objective": _finite(solver.worst_objective),
        "conflict": list(solver.conflict),
        "variables": {each.name: _finite(each.value) for each in variables},
    }


def as_text(report: Report, with_message: bool) -> str:
    """Return the report as text.

    The progress table ends on the message, so the message is needed only without a table.
    """
    lines = [report["message"] if with_message else ""]
    for name, style in STYLES.items():
        if report[name] is not None:
            lines.append(f"{name:<10} {report[name]:{style}}")
    return "\n".join(lines + _variable_lines(report["variables"]))


def _variable_lines(variables: dict[str, float | None]) -> list[str]:
    known = [(name, value) for name, value in variables.items() if value is not None]
    shown = known
    if len(known) > MOST_SHOWN:
        nonzero = [(name, value) for name, value in known if value]
        shown = nonzero[:MOST_SHOWN]
    lines = [f"  {name} = {value:.9g}" for name, value in shown]
    if len(shown) < len(known):
        lines.append(f"  and {len(known) - len(shown)} more variables; --json gives all")
    return lines


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
