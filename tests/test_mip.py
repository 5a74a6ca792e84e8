"""The MIP prover alone, its derived ranges, and recombination, against independent values."""

import itertools
import math
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.csgraph import shortest_path

from pyomo_gaoc import DualOf
from pyomo_gaoc.backends import scip
from pyomo_gaoc.backends.highs import HighsProgram
from pyomo_gaoc.mip.formulation import Formulation
from pyomo_gaoc.modeling.extraction.extract import extract
from pyomo_gaoc.numerics.effort import Effort, Stop
from pyomo_gaoc.proof.mip import MipProver
from pyomo_gaoc.reductions.conditions import Conditions
from pyomo_gaoc.run import table
from pyomo_gaoc.search.climbing import Climber
from pyomo_gaoc.search.guided import BREEDING
from pyomo_gaoc.search.island import Island, IslandState
from pyomo_gaoc.search.population import Population
from pyomo_gaoc.search.recombination import FreeDifferences, FreeParts, FreeTies
from tests import oracle
from tests.models import bard, context_of, ending, levels, solve, translate, two_levels
from tests.random_models import build_model, generate


def seller(hours, seed=0):
    """A seller with 25 units an hour and 12 on average faces a merit order. With its optimum."""
    random = np.random.default_rng(seed)
    offers = np.sort(random.integers(10, 90, 7)).tolist()
    sizes = random.integers(5, 15, 7).tolist()
    demands = random.integers(26, sum(sizes), hours).tolist()
    m = levels()
    m.leader.sold = sold = pyo.Var(range(hours), bounds=(0, 25))
    m.leader.stock = pyo.Constraint(expr=sum(sold.values()) <= 12 * hours)
    m.follower.output = output = pyo.Var(
        range(hours), range(7), bounds=lambda _, t, g: (0, sizes[g])
    )
    m.follower.balance = pyo.Constraint(
        range(hours), rule=lambda _, t: sum(output[t, :]) + sold[t] == demands[t]
    )
    m.follower.cost = pyo.Objective(expr=sum(offers[g] * output[t, g] for t, g in output))
    m.leader.price = price = DualOf(m.follower.balance)
    m.leader.income = pyo.Objective(expr=sum(price[t] * sold[t] for t in sold), sense=pyo.maximize)

    best = np.zeros(12 * hours + 1)  # by stock; with integer data, integer sales are optimal
    for demand in demands:
        before = best.copy()
        for amount in range(1, 26):
            marginal = np.searchsorted(np.cumsum(sizes), demand - amount, side="right")
            best[amount:] = np.maximum(best[amount:], before[:-amount] + offers[marginal] * amount)
    return m, best[-1]


def network(seed):
    """Arcs from node 0 towards node 5, with two numbers each."""
    random = np.random.default_rng(seed)
    arcs = [(i, j) for i in range(6) for j in range(i + 1, min(i + 4, 6))]
    return {arc: random.integers(1, 10, 2).tolist() for arc in arcs}


def attack(arcs):
    m = levels()
    m.leader.hit = pyo.Var(list(arcs), domain=pyo.Binary)
    m.leader.budget = pyo.Constraint(expr=sum(m.leader.hit.values()) <= 2)
    m.follower.flow = flow = pyo.Var(list(arcs), bounds=(0, None))
    outflow = [sum(((i == n) - (j == n)) * flow[i, j] for i, j in arcs) for n in range(6)]
    return m, m.leader.hit, flow, outflow


def longest_path(seed):
    arcs = network(seed)
    m, hit, flow, outflow = attack(arcs)
    m.follower.balance = pyo.Constraint(range(5), rule=lambda _, n: 3 * outflow[n] == 3 * (n == 0))
    length = sum((usual + delay * hit[arc]) * flow[arc] for arc, (usual, delay) in arcs.items())
    m.follower.length = pyo.Objective(expr=length)
    m.leader.length = pyo.Objective(expr=length + 0.3, sense=pyo.maximize)

    def after(hits):
        lengths = np.zeros((6, 6))
        for arc, (usual, delay) in arcs.items():
            lengths[arc] = usual + delay * (arc in hits)
        return shortest_path(lengths)[0, 5]

    return m, max(map(after, itertools.combinations(arcs, 2))) + 0.3


def least_flow(seed):
    arcs = network(seed)
    m, hit, flow, outflow = attack(arcs)
    m.follower.balance = pyo.Constraint(range(1, 5), rule=lambda _, n: outflow[n] == 0)
    m.follower.capacity = pyo.Constraint(
        list(arcs), rule=lambda _, *arc: flow[arc] <= arcs[arc][0] * (1 - hit[arc])
    )
    m.follower.total = pyo.Objective(expr=outflow[0], sense=pyo.maximize)
    m.leader.total = pyo.Objective(expr=outflow[0])
    incidence = np.array([[(i == n) - (j == n) for i, j in arcs] for n in range(5)])

    def after(hits):
        bounds = [(0, capacity * (arc not in hits)) for arc, (capacity, _) in arcs.items()]
        return -linprog(-incidence[0], A_eq=incidence[1:], b_eq=np.zeros(4), bounds=bounds).fun

    return m, min(map(after, itertools.combinations(arcs, 2)))


class Alone:
    """The prover, with no tree and no search beside it."""

    def __init__(self, model):
        self.translation = translate(model)
        self.context = context_of(self.translation)
        population = Population(BREEDING, np.random.default_rng(0))
        self.island = Island(self.context, IslandState(population))
        self.prover = MipProver(self.context)

    def finish(self):
        """The value and the bound, in the model's units."""
        incumbent = self.context.incumbent
        while self.prover.is_ready() and self.prover.bound() < incumbent.cutoff:
            self.prover.take_turn(0)
            if self.context.finds:
                Climber(self.island).start_from(self.context.finds.pop())
        return [self.translation.objective(each) for each in (incumbent.value, self.prover.bound())]


@pytest.mark.parametrize("seed", range(40))
def test_its_bound_is_never_beyond_the_oracles_optimum(seed):
    problem = generate(seed)
    optimum = oracle.optimum(*build_model(problem))
    least = math.inf if optimum is None else problem.leader.sense * optimum
    try:
        _, bound = Alone(build_model(problem)[0]).finish()
    except Stop:
        assert least == -math.inf
    else:
        assert problem.leader.sense * bound in (-math.inf, approx(least, rel=1e-4, abs=1e-4))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("build", [longest_path, least_flow, lambda seed: seller(6, seed)])
def test_it_proves_structured_models(build, seed):
    m, optimum = build(seed)
    assert Alone(m).finish() == approx([optimum, optimum], rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("build", [longest_path, least_flow])
def test_against_an_opposite_leader_no_pair_is_left_and_values_have_a_step(build):
    translation = translate(build(0)[0])
    formulation = Formulation(context_of(translation))
    assert len(formulation.mixed.integer) == len(translation.scaled.integer)
    assert not len(formulation.mixed.exclusive)
    assert abs(translation.objective(formulation.lattice.step)) == approx(1)


def test_ladders_close_most_of_a_merit_orders_gap(monkeypatch):
    m, optimum = seller(12)
    translation = translate(m)

    def gap():
        mixed = Formulation(context_of(translation)).mixed
        lp = HighsProgram(mixed.program.matrix, Effort())
        relaxed = lp.solve(mixed.program.objective.linear, mixed.lower, mixed.upper)
        return translation.objective(relaxed.value) - optimum

    with_ladders = gap()
    monkeypatch.setattr(table, "TABLE", table.TABLE.where(lambda entry: entry.name != "ladders"))
    assert -1e-6 < with_ladders < gap() / 2


def test_a_quadratic_follower_keeps_its_optimum():
    """min y^2 / 2 - x y on [0, 2] gives y = min(x, 2), so x - 3 y is least at x = 2."""
    m, x, y = two_levels((0, 5), (0, 2))
    m.follower.cost = pyo.Objective(expr=-x * y)
    m.leader.cost = pyo.Objective(expr=x - 3 * y)
    problem = extract(m).problem
    followers = replace(problem.followers, hessian=sparse.eye_array(1, format="csr"))
    conditions = Conditions(replace(problem, followers=followers))
    solver = scip.Scip(
        Formulation(context_of(SimpleNamespace(conditions=conditions))).mixed, Effort()
    )
    solver.advance(math.inf, math.inf)
    assert solver.bound == approx(-4)


def test_it_says_nothing_of_an_unbounded_relaxation():
    m, x, y = two_levels()
    m.follower.cost = pyo.Objective(expr=y)
    m.follower.floor = pyo.Constraint(expr=y >= x)
    m.leader.cost = pyo.Objective(expr=-y)
    assert Alone(m).finish() == [math.inf, -math.inf]


def test_it_says_nothing_near_a_pole():
    assert Alone(bard(lambda x, y: pyo.log(4 - x) + y)).finish()[1] == -math.inf
    assert Alone(bard(lambda x, y: pyo.log(16 - x**2) + y)).finish()[1] == -math.inf


def test_a_bound_that_a_point_contradicts_is_dropped(monkeypatch):
    monkeypatch.setattr(scip.Scip, "_bound", lambda _: 1e3)
    assert Alone(bard()).finish() == [approx(-12), -math.inf]


def test_the_clock_and_ctrl_c_reach_into_scip():
    mixed = Formulation(context_of(translate(seller(60)[0]))).mixed
    effort = Effort()
    solver = scip.Scip(mixed, effort)
    previous = signal.signal(signal.SIGINT, lambda *_: setattr(effort, "interrupted", True))
    try:
        press = lambda *_: signal.raise_signal(signal.SIGINT)  # noqa: E731
        solver._model.attachEventHandlerCallback(press, [scip.EVENT.FIRSTLPSOLVED])
        with pytest.raises(Stop):
            solver.advance(math.inf, math.inf)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert not solver.is_finished

    effort = Effort()
    solver = scip.Scip(mixed, effort)
    effort.deadline = 0
    with pytest.raises(Stop):
        solver.advance(math.inf, math.inf)
    assert not solver.is_finished


def test_a_run_with_the_prover_repeats_exactly():
    m, optimum = seller(30)
    first, second = (solve(m) for _ in range(2))
    assert (ending(first), first.solver.objective) == ("optimal", approx(optimum))
    for name in ("objective", "evaluations", "nodes"):
        assert getattr(first.solver, name) == getattr(second.solver, name)


@pytest.mark.parametrize("kind", [FreeTies, FreeDifferences, FreeParts])
def test_recombination_alone_climbs_to_the_optimum(kind):
    m, optimum = seller(8)
    alone = Alone(m)
    operator = kind(alone.island)
    incumbent = alone.context.incumbent
    mate = alone.island.neighbours.at(operator.problem.lower)
    assert alone.translation.objective(incumbent.value) < 0.9 * optimum
    for _ in range(60):
        mate = operator.breed(mate) or mate
        if alone.translation.objective(incumbent.value) > optimum - 1e-6:
            break
    assert alone.translation.objective(incumbent.value) == approx(optimum)


def test_easy_and_dense_models_do_not_import_scip():
    script = (
        "import sys; from tests.models import *; solve(bard());"
        "solve(reference('linear', 8, 64, 32)[0]); print('pyscipopt' in sys.modules)"
    )
    root = Path(__file__).parent.parent
    done = subprocess.run([sys.executable, "-c", script], cwd=root, capture_output=True)
    assert done.stdout.strip() == b"False"


@pytest.mark.parametrize(("factor", "is_narrow"), [(2, True), (5e27, False)])
def test_a_number_inside_a_nonlinear_term_counts_for_the_range(factor, is_narrow):
    m, x, y = two_levels((1, 2), (0, 3))
    m.follower.cost = pyo.Objective(expr=(y - x) ** 2)
    m.leader.cost = pyo.Objective(expr=y + pyo.sin(factor * pyo.exp(-x)))
    assert Formulation(context_of(translate(m))).mixed.has_narrow_range() == is_narrow
