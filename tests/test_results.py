"""What a result says: bounds, ties, and why a model is infeasible."""

import io
import json
import math

import pyomo.environ as pyo
import pytest
from pytest import approx

from tests.models import auction, bard, ending, reference, solve, two_levels


def test_bounds_follow_the_leaders_sense():
    m, optimum = reference("linear", 30, 78, 48)
    m.leader.cost.set_value(-m.leader.cost.expr)
    m.leader.cost.sense = pyo.maximize
    results = solve(m, max_individuals=2)
    assert (ending(results), results.solver.stop_reason) == ("feasible", "budget")
    assert results.problem.lower_bound == approx(pyo.value(m.leader.cost))
    assert results.problem.lower_bound <= -optimum + 1e-6 < results.problem.upper_bound < math.inf
    assert results.solver.gap == approx(
        1 - results.problem.lower_bound / results.problem.upper_bound
    )


def test_the_log_goes_to_the_screen_and_to_a_file_only_when_asked(capfd, tmp_path):
    solve(bard(lambda x, y: pyo.exp(x) - y))
    assert capfd.readouterr() == ("", "")
    solve(bard(), tee=True, logfile=tmp_path / "log")
    out = capfd.readouterr().out
    assert out == (tmp_path / "log").read_text()
    plan, progress, accounts, message = (part.splitlines() for part in out.split("\n\n"))
    assert [line.split(":")[0] for line in plan][:3] == ["Engines", "Operators", "Rules"]
    assert progress[0].split() == ["seconds", "evaluations", "nodes", "objective", "bound", "gap"]
    assert progress[-1].split()[3:] == ["-12", "-12", "0.00%"]
    assert accounts[0].split() == ["work", "points", "bound"]
    engines = [line for line in accounts[1:] if not line.startswith(" ")]
    assert sum(float(line.split()[-3].rstrip("%")) for line in engines) == approx(100, abs=0.5)
    assert message == ["Optimal. The bound meets the point's value."]


def test_the_point_can_be_loaded_later_and_the_results_written(tmp_path):
    m = auction()
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = solve(m, load_solutions=False)
    assert (m.follower.y.value, len(m.dual)) == (None, 0)
    results.write(filename=str(tmp_path / "results.json"), format="json")
    written = json.loads((tmp_path / "results.json").read_text())
    assert written["Solution"][1]["Variable"]["follower.y"]["Value"] == approx(3)
    results.write(ostream=(text := io.StringIO()))
    assert "Termination condition: optimal" in text.getvalue()
    m.solutions.load_from(results)
    assert (m.follower.y.value, m.leader.price.value, m.dual[m.follower.demand]) == approx(
        (3, 50, 50)
    )


def test_tie_risk():
    results = solve(bard())
    assert (results.solver.follower_unique, results.solver.worst_objective) == (True, approx(-12))
    m, toll, taken = two_levels(y_bounds=(0, 3))
    m.follower.cost = pyo.Objective(expr=(toll - 5) * taken)
    m.leader.revenue = pyo.Objective(expr=toll * taken + 1, sense=pyo.maximize)
    solver = solve(m).solver
    assert (solver.objective, solver.follower_unique, solver.worst_objective) == (16, False, 1)
    m.leader.revenue.set_value(toll - (taken - 1) ** 2 - (toll - 5) ** 2 * 9)
    solver = solve(m).solver
    assert (solver.follower_unique, solver.worst_objective) == (False, None)


def _conflict(m):
    m.leader.far = pyo.Constraint(expr=m.leader.x >= 7)


def _unbounded_follower(m):
    m.follower.z = pyo.Var()
    m.follower.cost.expr += m.follower.z


def _coupling(m):
    m.leader.harmless = pyo.Constraint(expr=m.follower.y >= 0.5)
    m.leader.high = pyo.Constraint(expr=m.follower.y >= 5)


def _no_integer(m):
    m.leader.x.domain = pyo.Integers
    m.leader.odd = pyo.Constraint(expr=2 * m.leader.x == 5)


@pytest.mark.parametrize(
    ("spoil", "words", "conflict"),
    [
        (
            _conflict,
            "conflict outright",
            ["follower.limits[3]", "follower.limits[4]", "leader.far"],
        ),
        (_unbounded_follower, "follower is unbounded", ["follower"]),
        (_coupling, "No optimal answer of the follower meets", ["leader.high"]),
        (_no_integer, "No integer values", ["leader.odd"]),
    ],
)
def test_infeasibility_is_explained(spoil, words, conflict):
    m = bard()
    spoil(m)
    results = solve(m)
    assert (ending(results), results.solver.conflict) == ("infeasible", conflict)
    assert words in results.solver.termination_message
    assert m.leader.x.value is None


def test_a_constraint_in_conflict_is_named_before_many_bounds():
    m = bard()
    m.follower.use = pyo.Var(range(24), bounds=(0, 2))
    m.follower.need = pyo.Constraint(expr=sum(m.follower.use.values()) == 50)
    assert "('follower.need', the bounds of" in solve(m).solver.termination_message


def test_a_run_without_a_bound_names_the_obstacle():
    m, x, y = two_levels()
    m.follower.floor, m.follower.cost = pyo.Constraint(expr=y >= x), pyo.Objective(expr=y)
    m.leader.cost = pyo.Objective(expr=pyo.sin(y) * x / (1 + x * x))
    message = solve(m, max_individuals=3).solver.termination_message
    assert "objective 'leader.cost' is not known to be convex" in message
    assert "Give 'leader.x' finite bounds" in message

    m, _ = reference("linear", 30, 78, 48)
    m.follower.waste = pyo.Var(bounds=(0, None))
    m.follower.more = pyo.Constraint(expr=m.follower.waste >= sum(m.leader.x.values()))
    m.follower.cost.expr += m.follower.waste
    m.leader.cost.expr -= m.follower.waste
    message = solve(m, max_individuals=1).solver.termination_message
    assert "Give 'follower.waste' finite bounds" in message


def test_a_curved_limit_that_leaves_the_follower_unbounded_is_no_outright_conflict():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(100, 4000))
    m.follower = pyo.Block()
    m.follower.y = pyo.Var(bounds=(0, None))
    m.follower.cost = pyo.Objective(expr=(m.x - 2000) * m.follower.y)
    m.cap = pyo.Constraint(expr=m.x**2 <= 1e6)
    m.cost = pyo.Objective(expr=m.x + m.follower.y)
    solver = solve(m).solver
    assert (solver.termination_condition, solver.conflict) == ("infeasible", ["cap"])
    assert "give the follower an optimum and meet 'cap'" in solver.termination_message
