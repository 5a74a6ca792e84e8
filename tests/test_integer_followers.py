"""Followers with integer variables: known optima, every option, and what is refused."""

import io
import itertools
import math
import os
import signal

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pytest import approx

from benchmarks.models.literature import example_of_mibs, yue_2, yue_3
from benchmarks.solvers.check import report_point
from examples import fortification
from pyomo_gaoc import DualOf, ModelError, read_mibs, single_level, subproblem, write_mibs
from pyomo_gaoc.fitness.limited import LimitedEvaluator
from pyomo_gaoc.follower.integer.solver import IntegerFollowers
from pyomo_gaoc.plots import plot_regions
from tests.forcing import FORCINGS, kernels
from tests.models import assert_optimum, ending, levels, moore_and_bard, solve

WHOLE = pyo.NonNegativeIntegers


def add_rows(block, *rows):
    block.rows = pyo.ConstraintList()
    for row in rows:
        block.rows.add(row)


def knapsack_interdiction(items, seed=0, knapsacks=1):
    rng = np.random.default_rng(seed)
    profits, efforts, *weights = rng.integers(1, 100, (2 + knapsacks, items)).tolist()
    m = levels()
    m.leader.x = x = pyo.Var(range(items), within=pyo.Binary)
    m.follower.y = y = pyo.Var(range(items), within=pyo.Binary)
    add_rows(m.leader, np.dot(efforts, list(x.values())) <= sum(efforts) // 3)
    packed = [np.dot(each, list(y.values())) <= sum(each) // 3 for each in weights]
    add_rows(m.follower, *packed, *(y[j] <= 1 - x[j] for j in y))
    profit = np.dot(profits, list(y.values()))
    m.leader.cost = pyo.Objective(expr=profit)
    m.follower.gain = pyo.Objective(expr=profit, sense=pyo.maximize)
    return m, profits, efforts, weights


def tolled_knapsack(worth, weights, capacity, tolled, most_toll):
    m = levels()
    m.leader.toll = toll = pyo.Var(range(tolled), bounds=(0, most_toll))
    m.follower.y = y = pyo.Var(range(len(worth)), within=pyo.Binary)
    add_rows(m.follower, np.dot(weights, list(y.values())) <= capacity)
    revenue = sum(toll[j] * y[j] for j in toll)
    gain = np.dot(worth, list(y.values())) - revenue
    m.follower.gain = pyo.Objective(expr=gain, sense=pyo.maximize)
    m.leader.revenue = pyo.Objective(expr=revenue, sense=pyo.maximize)
    return m


def is_verified(model):
    record = {}
    report_point(model, record.update)
    return record["verified"]


def proved(model, **options):
    results = solve(model, **options)
    assert ending(results) == "optimal", results.solver.message
    assert is_verified(model)
    return approx(results.solver.objective, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("forcing", [None, *FORCINGS])
@pytest.mark.parametrize(
    ("build", "optimum"),
    [(moore_and_bard, -22), (example_of_mibs, -41), (yue_2, -20), (yue_3, -243.5)],
)
def test_a_published_optimum(build, optimum, forcing):
    if forcing is None:
        assert proved(build()) == optimum
        return
    with FORCINGS[forcing]():
        assert proved(build()) == optimum


def test_only_a_continuous_x_in_the_rows_needs_a_margin():
    m = yue_3()
    solver = solve(m).solver
    assert "margin" in solver.message and "'leader.x'" in solver.message
    assert solver.objective > -243.5
    assert "margin" not in solve(moore_and_bard()).solver.message


@pytest.mark.parametrize("forcing", FORCINGS)
@pytest.mark.parametrize("step", [0.1, 0.5, 1 / 3, math.sqrt(2), 1e-4, 250_000])
def test_a_least_step_is_not_taken_to_be_one(step, forcing):
    """The least x that cuts off the follower's y = 1 does so by one step."""
    m = levels()
    m.leader.x = x = pyo.Var(within=WHOLE, bounds=(0, 40))
    m.leader.z = z = pyo.Var(within=pyo.Binary)
    m.follower.y = y = pyo.Var(within=pyo.Binary)
    add_rows(m.follower, step * x + 30 * step * math.pi / 3 * z + 25 * step * y <= 32 * step)
    m.leader.cost = pyo.Objective(expr=x + 20 * z + 100 * y)
    m.follower.gain = pyo.Objective(expr=y, sense=pyo.maximize)
    with FORCINGS[forcing]():
        assert proved(m) == 8


@pytest.mark.parametrize("forcing", FORCINGS)
@pytest.mark.parametrize(("base", "difference"), [(1e5, 0.01), (1e6, 0.01), (4e7, 1), (1e9, 50)])
def test_a_slight_difference_in_a_large_cost_is_no_tie(base, difference, forcing):
    m = levels()
    m.leader.x = x = pyo.Var(within=pyo.Binary)
    m.follower.y = y = pyo.Var(range(3), within=pyo.Binary)
    add_rows(m.follower, sum(y.values()) == 1, y[0] <= 1 - x)
    m.follower.cost = pyo.Objective(expr=base * y[0] + (base + difference) * y[1] + 2 * base * y[2])
    m.leader.cost = pyo.Objective(expr=20 * x - 10 * y[1])
    with FORCINGS[forcing]():
        solver = solve(m).solver
    assert (solver.termination_condition, solver.objective) == ("optimal", 0)
    assert solver.follower_unique


def test_nor_is_it_beside_a_price():
    m = levels()
    m.leader.subsidy = subsidy = pyo.Var(bounds=(0, 1e5))
    m.follower.y = y = pyo.Var(range(3), within=pyo.Binary)
    add_rows(m.follower, sum(y.values()) == 1)
    m.follower.cost = pyo.Objective(expr=(3e5 - subsidy) * y[0] + 1e5 * y[1] + 100_000.01 * y[2])
    m.leader.cost = pyo.Objective(expr=subsidy + 9e5 * (y[0] + y[1]))
    solver = solve(m).solver
    assert (solver.termination_condition, solver.objective) == ("optimal", approx(9e5))


@pytest.mark.parametrize("forcing", FORCINGS)
def test_a_leader_who_is_a_cent_over_a_mixed_budget_has_no_point(forcing):
    m = levels()
    m.leader.x = x = pyo.Var(range(2), within=pyo.Binary)
    m.leader.spare = spare = pyo.Var(bounds=(0, 1))
    m.follower.y = y = pyo.Var(range(2), within=pyo.Binary)
    add_rows(m.leader, 100_000.01 * x[0] + 400_000.01 * x[1] + 10 * spare <= 500_000)
    add_rows(m.follower, *(y[j] <= 1 - x[j] for j in y))
    m.follower.gain = pyo.Objective(expr=3 * y[0] + 5 * y[1], sense=pyo.maximize)
    m.leader.cost = pyo.Objective(expr=3 * y[0] + 5 * y[1] - spare)
    with FORCINGS[forcing]():
        assert proved(m) == 2


@pytest.mark.parametrize("forcing", FORCINGS)
def test_an_answer_that_is_a_cent_over_budget_is_none(forcing):
    m = levels()
    m.leader.x = x = pyo.Var(within=WHOLE, bounds=(0, 3))
    m.follower.y = y = pyo.Var(range(2), within=pyo.Binary)
    add_rows(m.follower, 1_000_000.01 * y[0] + 1e6 * y[1] <= 1e6 * x)
    m.follower.gain = pyo.Objective(expr=3 * y[0] + 2 * y[1], sense=pyo.maximize)
    m.leader.cost = pyo.Objective(expr=x - 10 * y[1] + 8 * y[0])
    with FORCINGS[forcing]():
        solver = solve(m).solver
    assert (solver.termination_condition, solver.objective, x.value) == ("optimal", -9, 1)


@pytest.mark.parametrize("domain", [WHOLE, pyo.NonNegativeReals])
def test_directions_close_a_relaxation_with_thousands_of_answers_and_no_bound(domain):
    m = levels()
    m.leader.load = load = pyo.Var(within=domain, bounds=(0, 100_000))
    m.follower.trucks = trucks = pyo.Var(within=WHOLE)
    add_rows(m.follower, 24 * trucks >= load)
    m.follower.cost = pyo.Objective(expr=trucks)
    m.leader.gain = pyo.Objective(expr=30 * trucks - load, sense=pyo.maximize)
    assert proved(m) == 30 * 4167 - 24 * 4166 - (domain is WHOLE)


@pytest.mark.parametrize("forcing", FORCINGS)
@pytest.mark.parametrize("knapsacks", [1, 2])
def test_knapsack_interdiction_agrees_with_brute_force(knapsacks, forcing):
    m, profits, efforts, weights = knapsack_interdiction(11, knapsacks=knapsacks)
    sets = np.array(list(itertools.product((0, 1), repeat=11)))
    packings = sets[(sets @ np.transpose(weights) <= np.sum(weights, axis=1) // 3).all(axis=1)]
    attacks = sets[sets @ efforts <= sum(efforts) // 3]
    least = np.where(attacks @ packings.T == 0, packings @ profits, 0).max(axis=1).min()
    with FORCINGS[forcing]():
        assert proved(m) == least


@pytest.mark.parametrize("guards", [0, 1, 2, 3])
def test_fortification_agrees_with_brute_force(guards):
    example = fortification

    def driven(lost):
        left = set(example.DEPOTS) - set(lost)
        nearest = {
            town: min(example.DISTANCE[town, each] for each in left) for town in example.TOWNS
        }
        return sum(example.DELIVERIES[town] * nearest[town] for town in nearest)

    least = min(
        max(map(driven, itertools.combinations(set(example.DEPOTS) - set(protected), 2)))
        for protected in itertools.combinations(example.DEPOTS, guards)
    )
    assert proved(example.build_model(guards)) == least


@pytest.mark.parametrize("most_toll", [20, None])
def test_tolls_are_proved_with_and_without_a_bound(most_toll):
    """The follower can have 12 for free, and 19 with the first two items."""
    assert proved(tolled_knapsack([10, 9, 8, 7, 5], [3] * 5, 6, 3, most_toll)) == 5


def test_a_big_m_of_a_million_does_not_cost_the_proof_of_prices():
    rng = np.random.default_rng(1)
    worth, weights = rng.integers(5, 60, (2, 14)).tolist()
    plain, wide = (tolled_knapsack(worth, weights, sum(weights) // 2, 7, 60) for _ in range(2))
    for m, big_m in ((plain, 1), (wide, 3e6)):
        m.leader.open = pyo.Var(within=pyo.Binary)
        m.follower.rows.add(m.follower.y[0] <= big_m * m.leader.open)
    assert proved(wide) == solve(plain).solver.objective


def test_the_walk_alone_finds_the_best_of_many_tolls():
    rng = np.random.default_rng(1)
    worth, weights = rng.integers(5, 60, (2, 14)).tolist()
    data = (worth, weights, sum(weights) // 2, 7, 60)
    optimum = solve(tolled_knapsack(*data))
    assert ending(optimum) == "optimal"
    m = tolled_knapsack(*data)
    found = solve(m, prove=False, target=optimum.solver.objective - 1e-5, max_individuals=2000)
    assert found.solver.stop_reason == "target" and is_verified(m)


def test_a_tax_that_only_a_mixture_of_answers_would_meet():
    """At a tax of 2 the plants tie. Half of each would meet the cap and pay more."""
    m = levels()
    m.leader.tax = tax = pyo.Var(bounds=(0, 2))
    m.follower.on = on = pyo.Var([0, 1], within=pyo.Binary)
    m.follower.made = made = pyo.Var([0, 1], bounds=(0, None))
    add_rows(m.follower, made[0] + made[1] == 10, *(made[g] == 10 * on[g] for g in on))
    emitted = 3 * made[0] + made[1]
    m.follower.cost = pyo.Objective(expr=made[0] + 5 * made[1] + tax * emitted)
    m.leader.clean = pyo.Constraint(expr=emitted <= 20)
    m.leader.revenue = pyo.Objective(expr=tax * emitted, sense=pyo.maximize)
    with FORCINGS["shortcuts"]():
        assert proved(m) == 20


def test_a_later_follower_gives_prices_at_the_integer_decisions():
    """This is the remedy for a DualOf an integer follower's row."""
    m = levels(2)
    m.leader.demand = demand = pyo.Var(within=WHOLE, bounds=(1, 9))
    commit, dispatch = m.follower.values()
    commit.on = on = pyo.Var(within=pyo.Binary)
    commit.enough = pyo.Constraint(expr=demand <= 4.5 + 10 * on)
    commit.cost = pyo.Objective(expr=on)
    dispatch.cheap = pyo.Var(bounds=(0, 4.5))
    dispatch.dear = pyo.Var(bounds=(0, None))
    dispatch.limit = pyo.Constraint(expr=dispatch.dear <= 10 * on)
    dispatch.balance = pyo.Constraint(expr=dispatch.cheap + dispatch.dear - demand == 0)
    dispatch.cost = pyo.Objective(expr=2 * dispatch.cheap + 7 * dispatch.dear)
    m.leader.price = price = DualOf(dispatch.balance)
    m.leader.gain = pyo.Objective(expr=(8 - price) * demand, sense=pyo.maximize)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solver = solve(m).solver
    assert (solver.termination_condition, solver.objective) == ("optimal", approx(24))
    assert "margin" not in solver.message
    assert m.dual[dispatch.balance] == approx(2) and commit.enough not in m.dual


def test_a_tax_that_a_quadratic_follower_answers_too():
    """The plant runs up to a tax of 2, and the consumer buys 6 less the tax."""
    m = levels(2)
    plant, consumer = m.follower.values()
    m.leader.tax = tax = pyo.Var(bounds=(0, 5))
    plant.on = pyo.Var(within=pyo.Binary)
    plant.cost = pyo.Objective(expr=(tax - 2) * plant.on)
    consumer.buys = pyo.Var(bounds=(0, None))
    consumer.cost = pyo.Objective(expr=(tax - 6) * consumer.buys + consumer.buys**2 / 2)
    m.leader.revenue = pyo.Objective(expr=tax * (plant.on + consumer.buys), sense=pyo.maximize)
    assert_optimum(m, 2 * (1 + 4))


def test_a_curved_limit_on_a_priced_answer_beside_a_continuous_follower():
    """Up to a tax of 3 the first follower makes a = 1 and w = 3, so the cap allows 2/3."""
    m = levels(2)
    first, second = m.follower.values()
    m.leader.tax = tax = pyo.Var(bounds=(0, 4))
    first.a = a = pyo.Var(within=WHOLE, bounds=(0, 3))
    first.b = b = pyo.Var(within=WHOLE, bounds=(0, 2))
    first.w = w = pyo.Var(bounds=(0, 4))
    add_rows(first, 3 * a + b <= 3, w <= 2 * a + 1)
    first.cost = pyo.Objective(expr=(tax - 3) * a + (4 - tax) * b - 2 * w)
    second.q = q = pyo.Var(bounds=(0, 5))
    second.u = u = pyo.Var(bounds=(0, 6))
    add_rows(second, q + u >= 3, q <= 2 * u)
    second.cost = pyo.Objective(expr=(tax + 4) * q - u)
    m.leader.cap = pyo.Constraint(expr=tax * w <= 2)
    m.leader.gain = pyo.Objective(expr=3 * tax + 2 * b - w + 4 * q + 3 * u, sense=pyo.maximize)
    with FORCINGS["shortcuts"]():
        assert_optimum(m, 17)


def test_a_price_times_a_quantity_is_proved_beside_an_integer_follower():
    """With no tax, the plant runs two shifts and q meets the demand of 0.5, at a price of 1.5."""
    m = levels(2)
    plant, market = m.follower.values()
    m.leader.tax = tax = pyo.Var(bounds=(0, 4))
    plant.shifts = pyo.Var(within=WHOLE, bounds=(0, 2))
    plant.cost = pyo.Objective(expr=(tax - 3) * plant.shifts)
    market.q = q = pyo.Var(bounds=(0, 2))
    market.u = u = pyo.Var(bounds=(0, 6))
    market.demand = pyo.Constraint(expr=q + u >= 0.5)
    market.cost = pyo.Objective(expr=(q - 1) ** 2 / 2 + 2 * u**2 + (tax + 2) * q + 4 * u)
    m.leader.price = price = DualOf(market.demand, bounds=(-50, 50))
    m.leader.cost = pyo.Objective(expr=2 * tax - 7 * plant.shifts + (4 + price) * q - 2 * u)
    assert_optimum(m, -14 + 5.5 * 0.5)


def test_a_switch_and_a_convex_leader():
    m = levels()
    m.leader.open = is_open = pyo.Var(within=pyo.Binary)
    m.leader.u = u = pyo.Var(bounds=(-5, 5))
    m.follower.y = y = pyo.Var(within=WHOLE, bounds=(0, 7))
    add_rows(m.follower, 2 * is_open * y <= 5)
    m.follower.gain = pyo.Objective(expr=y, sense=pyo.maximize)
    m.leader.cost = pyo.Objective(expr=pyo.exp(u) - u + (y - 3) ** 2 + is_open)
    assert proved(m) == 3


@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])
def test_a_followers_disjunction_stays_the_followers(transformation):
    m = levels()
    m.leader.x = x = pyo.Var(bounds=(0, 1))
    m.follower.y = y = pyo.Var(bounds=(0, 10))
    m.follower.either = Disjunction(expr=[[y <= 2], [y >= 8]])
    m.follower.cost = pyo.Objective(expr=y)
    m.leader.cost = pyo.Objective(expr=x - y)
    with pytest.raises(ModelError, match=transformation):
        solve(m)
    pyo.TransformationFactory(transformation).apply_to(m)
    solver = solve(m).solver
    assert (solver.termination_condition, solver.objective) == ("optimal", 0)


def ties():
    """The follower takes any two of three items."""
    m = levels()
    m.leader.x = x = pyo.Var(within=pyo.Binary)
    m.follower.y = y = pyo.Var(range(3), within=pyo.Binary)
    add_rows(m.follower, 2 * sum(y.values()) <= 5 - 2 * x)
    m.follower.gain = pyo.Objective(expr=sum(y.values()), sense=pyo.maximize)
    m.leader.cost = pyo.Objective(expr=10 * x + y[0] + 2 * y[1] + 4 * y[2])
    return m


def test_the_worst_tie_is_a_whole_answer():
    solver = solve(ties()).solver
    assert (solver.objective, solver.follower_unique, solver.worst_objective) == (3, False, 6)
    solver = solve(moore_and_bard()).solver
    assert (solver.follower_unique, solver.worst_objective, solver.basis) == (True, -22, [])


@pytest.mark.parametrize("fine", [100, 10_000, 300_000])
def test_a_tie_that_rounding_tips_is_still_a_tie(fine):
    """The leader's least quota leaves the first project worth just its fine."""
    m = levels()
    m.leader.quota = quota = pyo.Var(bounds=(0, 1000))
    m.follower.y = y = pyo.Var(range(4), within=pyo.Binary)
    m.follower.excess = excess = pyo.Var(bounds=(0, 10_000))
    projects = list(y.values())
    add_rows(m.follower, np.dot([8, 16, 55, 24], projects) <= quota + excess)
    gain = np.dot([53, 164, 74, 131], projects) - fine * excess
    m.follower.gain = pyo.Objective(expr=gain, sense=pyo.maximize)
    m.leader.cost = pyo.Objective(expr=quota - 24 * y[0])
    solver = solve(m).solver
    least = 8 - 53 / fine
    assert (solver.objective, solver.worst_objective) == approx((least - 24, least))
    assert solver.follower_unique is False


def test_a_warm_start_is_kept_only_with_an_optimal_answer():
    for start, value in (((2, 2), -22), ((2, 4), -22), ((8, 1), -18)):
        m = moore_and_bard()
        m.leader.x.value, m.follower.y.value = start
        solver = solve(m, warmstart=True, prove=False, max_individuals=1).solver
        assert solver.objective == value


def test_a_warm_start_whose_answer_is_wrong_does_not_stall_the_search(monkeypatch):
    m = levels()
    m.leader.tax = tax = pyo.Var(bounds=(0, 4), initialize=0)
    m.follower.y = y = pyo.Var(range(2), within=pyo.Binary, initialize=0)
    m.follower.cost = pyo.Objective(expr=(tax - 2) * y[0] + (tax - 1) * y[1])
    m.leader.cost = pyo.Objective(expr=3 * tax - 3 * y[1] + pyo.exp(y[1] / 2))
    solves = []
    usual = LimitedEvaluator.solve
    monkeypatch.setattr(LimitedEvaluator, "solve", lambda *data: solves.append(1) or usual(*data))
    assert proved(m, warmstart=True) == math.exp(0.5) - 3
    assert len(solves) < 20


def test_the_final_check_does_not_rest_on_the_oracle(monkeypatch):
    """An oracle that agrees with the leader's wish of y = 4 leads to no claim."""
    respond = IntegerFollowers.respond

    def wishful(self, primal, *arguments):
        response = respond(self, primal, *arguments)
        response.step[:] = 4 - primal[1]
        return response

    monkeypatch.setattr(IntegerFollowers, "respond", wishful)
    solver = solve(moore_and_bard()).solver
    assert solver.termination_condition != "optimal" and solver.objective != -42


def test_two_workers_prove_the_same_value():
    with kernels():
        alone = solve(knapsack_interdiction(40, seed=2, knapsacks=3)[0]).solver
        assert (
            proved(knapsack_interdiction(40, seed=2, knapsacks=3)[0], workers=2) == alone.objective
        )


@pytest.mark.parametrize("is_interrupted", [False, True])
def test_a_run_that_is_cut_short_keeps_a_verified_point(is_interrupted):
    m, *_ = knapsack_interdiction(150, knapsacks=2)

    class Interrupter(io.StringIO):
        def write(self, line):
            if is_interrupted and "%" in line and "%" not in self.getvalue():  # the first gap
                os.kill(os.getpid(), signal.SIGINT)
            return super().write(line)

    results = solve(m, time_limit=600 if is_interrupted else 3, tee=Interrupter())
    assert ending(results) == ("userInterrupt" if is_interrupted else "maxTimeLimit")
    assert results.problem.lower_bound < results.solver.objective and is_verified(m)


def test_rows_that_no_integers_meet_are_named():
    m = moore_and_bard()
    m.follower.odd = pyo.Constraint(expr=2 * m.follower.y + 4 * m.leader.x == 13)
    solver = solve(m).solver
    assert (solver.termination_condition, solver.conflict) == ("infeasible", ["follower.odd"])


def test_a_leaders_row_that_no_answer_meets_is_named():
    m = moore_and_bard()
    m.leader.wish = pyo.Constraint(expr=m.follower.y >= 3)
    solver = solve(m).solver
    assert (solver.termination_condition, solver.conflict) == ("infeasible", ["leader.wish"])


def unlimited(least_price):
    m = levels()
    m.leader.price = price = pyo.Var(bounds=(least_price, 5))
    m.follower.y = y = pyo.Var(within=WHOLE)
    m.follower.cost = pyo.Objective(expr=(price - 3) * y)
    m.leader.cost = pyo.Objective(expr=price + y)
    return m


def test_an_x_that_leaves_the_follower_unbounded_is_closed_to_the_leader():
    assert solve(unlimited(0)).solver.objective == approx(3)
    m = unlimited(0)
    m.leader.price.setub(2)
    solver = solve(m).solver
    assert (solver.termination_condition, solver.conflict) == ("infeasible", ["follower"])


def test_only_a_true_ray_makes_the_leader_unbounded():
    m = levels()
    m.leader.x = x = pyo.Var(within=pyo.Binary)
    m.follower.y = y = pyo.Var(within=WHOLE)
    add_rows(m.follower, y >= x)
    m.follower.cost = pyo.Objective(expr=y)
    m.leader.cost = pyo.Objective(expr=-y)
    assert solve(m).solver.objective == -1
    m.leader.u = pyo.Var()
    m.leader.cost.expr += m.leader.u
    assert ending(solve(m)) == "unbounded"


@pytest.mark.parametrize(("build", "optimum"), [(example_of_mibs, -41), (yue_3, -243.5)])
def test_the_files_keep_the_integers(build, optimum, tmp_path):
    write_mibs(build(), tmp_path / "m.mps")
    assert proved(read_mibs(tmp_path / "m.mps")) == optimum


def with_a_dual(m):
    m.leader.price = DualOf(m.follower.rows[1])
    solve(m)


def with_a_product(m):
    m.follower.z = pyo.Var(bounds=(0, 1))
    m.follower.cost.expr += m.follower.y * m.follower.z
    solve(m)


def with_a_square(m):
    m.follower.cost.expr += m.follower.y**2
    solve(m)


@pytest.mark.parametrize(
    ("use", "remedy"),
    [
        (with_a_dual, "a second, continuous follower"),
        (with_a_square, "linear pieces"),
        (with_a_product, "big-M rows"),
        (single_level, "Solve the model with gaoc"),
        (plot_regions, r"fix\(\)"),
        (lambda m: subproblem(m, []), r"fix\(\)"),
        (lambda m: solve(m, method="paper"), "method='guided'"),
        (lambda m: solve(m, ties="pessimistic"), "worst_objective"),
    ],
)
def test_what_needs_multipliers_is_refused_by_name(use, remedy):
    m = moore_and_bard()
    m.leader.x.domain = pyo.NonNegativeReals
    with pytest.raises(ModelError, match=rf"'follower\.y'.*{remedy}"):
        use(m)


def test_integrality_under_a_curved_limit_is_no_outright_conflict():
    m = levels()
    m.leader.x = x = pyo.Var(bounds=(-1, 1))
    m.follower.y = y = pyo.Var(within=WHOLE, bounds=(0, 5))
    add_rows(m.follower, 2 * y == 1 + x)
    m.leader.near = pyo.Constraint(expr=x**2 <= 0.01)
    m.leader.cost = pyo.Objective(expr=x + y)
    m.follower.cost = pyo.Objective(expr=y)
    solver = solve(m).solver
    assert (solver.termination_condition, solver.conflict) == ("infeasible", ["leader.near"])
    assert "an optimum in integers and meet 'leader.near'" in solver.message
    assert "margin" in solver.message


@pytest.mark.parametrize("unit", [1, 1e-3])
def test_a_y_that_only_the_tolerance_allows_must_still_be_optimal(unit):
    """Just past x = 1.5, the integers (1, 0, 0) nearly fit, and beat every answer that does."""
    m = levels()
    m.leader.x = x = pyo.Var(bounds=(0, 4))
    ranges = [(-1, 1), (0, 2), (-1, 1)]
    m.follower.k = k = pyo.Var(range(3), within=pyo.Integers, bounds=lambda _, j: ranges[j])
    m.follower.y = y = pyo.Var(range(2), bounds=lambda _, j: [(0, 6), (-5, 1)][j])
    add_rows(m.leader, 3 * k[1] + 2 * k[2] <= 4)
    room = 3 * k[1] + k[2] - 2 * y[1] + 2 * x <= 8
    add_rows(m.follower, -y[1] - x == 1, room, (-1, k[0] + 3 * k[1] + y[0], 1))
    m.follower.cost = pyo.Objective(expr=k[0] + k[1] - 4 * k[2] + 3 * y[0] + 3 * y[1])
    gain = x + k[1] + y[1] - 1 + 3 * x * k[0] - 2 * x * k[2]
    m.leader.gain = pyo.Objective(expr=unit * gain, sense=pyo.maximize)
    assert solve(m).solver.objective / unit == approx(-2, abs=1e-3)
