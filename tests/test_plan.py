"""The table's gates, the scheduler's shares and the ledger's accounts."""

import re
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from pyomo_gaoc.numerics.effort import Effort, Stop, StopReason
from pyomo_gaoc.plan.engine import Prover
from pyomo_gaoc.plan.entries import Entry
from pyomo_gaoc.plan.structure import Structure
from pyomo_gaoc.run import table
from pyomo_gaoc.search.engine import Search, Weight
from tests.models import bard, ending, reference, solve, translate


def names(plan):
    return {entry.name for entry in plan.entries()}


def test_what_assumes_multipliers_is_left_out_for_an_integer_follower():
    problem = translate(bard()).scaled
    integer = Structure(replace(problem, integer=np.arange(problem.primal_count)))
    assuming = {"cross rows", "soften", "dives", "chains", "ladders", "decided bounds"}
    continuous = Structure(problem)
    assert assuming <= names(table.plan_for_model(continuous)) | names(
        table.plan_for_run(continuous)
    )
    assert not assuming & (
        names(table.plan_for_model(integer)) | names(table.plan_for_run(integer))
    )


def test_what_assumes_a_linear_follower_is_left_out_for_a_quadratic_one():
    m = bard()
    assert "penalty path" in names(table.plan_for_run(Structure(translate(m).scaled)))
    m.follower.cost.expr += m.follower.y**2
    assert "penalty path" not in names(table.plan_for_run(Structure(translate(m).scaled)))


@pytest.mark.parametrize("name", sorted(names(table.TABLE) - {"tree"}))
def test_no_answer_rests_on_one_entry(name, monkeypatch):
    monkeypatch.setattr(table, "TABLE", table.TABLE.where(lambda entry: entry.name != name))
    results = solve(bard())
    assert (ending(results), results.solver.objective) == ("optimal", approx(-12))


def test_a_new_engine_is_one_class_and_one_line(monkeypatch, capsys):
    class Told(Prover):
        proved = -np.inf

        def take_turn(self, work):
            self.context.effort.spend(work)
            if self.context.incumbent.points:
                self.proved = self.context.incumbent.value

        def bound(self):
            return self.proved

        def work_to_finish(self, spent):
            return 0.0

    monkeypatch.setattr(table, "TABLE", replace(table.TABLE, provers=(Entry("told", Told),)))
    results = solve(reference("linear", 12, 96, 48)[0], tee=True)
    assert (results.solver.stop_reason, results.solver.nodes) == ("proof", 1)
    assert "\ntold " in capsys.readouterr().out


def test_searches_get_work_by_their_weights_whatever_their_turns_take(monkeypatch):
    spent = {}

    def search(name, base, turn):
        class Busy(Search):
            weight = Weight(base)

            def step(self):
                self.context.effort.spend(turn)
                spent[name] = spent.get(name, 0) + turn

        return Entry(name, Busy)

    searches = (search("light", 1, 90_000), search("heavy", 3, 10_000))
    monkeypatch.setattr(table, "TABLE", replace(table.TABLE, searches=searches))
    solve(bard(), prove=False, max_individuals=1000)
    assert spent["heavy"] / spent["light"] == approx(3, rel=0.05)


def test_an_account_includes_those_that_it_called():
    effort = Effort()
    with effort.charging("engine"):
        effort.spend(1)
        with effort.charging("rule"):
            effort.spend(2)
            effort.ledger.note_point()
            effort.ledger.note_bound(3.0, 7.0)
    accounts = effort.ledger.accounts
    totals = {path: (each.work, each.points, each.bound_rise) for path, each in accounts.items()}
    assert totals == {("engine",): (3, 1, 4), ("engine", "rule"): (2, 1, 4)}


def test_a_bound_is_credited_though_the_clock_ends_its_turn(monkeypatch, capsys):
    class Late(Prover):
        proved = -np.inf

        def take_turn(self, work):
            self.proved = self.context.incumbent.value
            self.context.effort.spend(work)
            if self.context.incumbent.points:
                raise Stop(StopReason.TIME_LIMIT)

        def bound(self):
            return self.proved if self.proved < np.inf else -np.inf

        def work_to_finish(self, spent):
            return 0.0

    monkeypatch.setattr(table, "TABLE", replace(table.TABLE, provers=(Entry("late", Late),)))
    solve(reference("linear", 12, 96, 48)[0], tee=True)
    (account,) = re.findall(r"^late .*", capsys.readouterr().out, re.M)
    assert account.split()[-1] != "-"


def test_an_engine_that_does_no_work_does_not_hold_the_turn(monkeypatch):
    class Idle(Prover):
        def take_turn(self, work):
            turns.append(work)
            assert len(turns) < 10_000

        def bound(self):
            return -np.inf

        def work_to_finish(self, spent):
            return 0.0

    turns = []
    provers = (Entry("idle", Idle), *table.TABLE.provers)
    monkeypatch.setattr(table, "TABLE", replace(table.TABLE, provers=provers))
    assert ending(solve(reference("linear", 12, 96, 48)[0])) == "optimal"
    assert turns
