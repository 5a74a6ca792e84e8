"""Integer leaders against brute force: every x in turn, with the follower solved by SciPy."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy import sparse
from scipy.optimize import linprog

from pyomo_gaoc.fitness.incumbent import Goal
from pyomo_gaoc.follower.flipped import FlippedFollowers
from pyomo_gaoc.follower.folding import fold
from pyomo_gaoc.proof.flips import cubes
from pyomo_gaoc.reductions.flips import find_flips
from tests.forcing import FORCINGS
from tests.models import context_of, ending, solve, translate, tree_of

SWITCHES = 6
ACTIVITIES = 7
FEATURES = (
    "opposite",  # objectives
    "loosening",  # flips that give room as well as take it
    "equality",  # with x in it
    "priced",  # x in the leader's objective
    "coupled",  # a leader's row on x and y
    "exact",  # the budget must be spent
    "logic",  # rows on x with both signs
    "inverted",  # 1 is the value at rest
    "bonus",  # a further integer variable, which the follower does not see
)


@dataclass
class Game:
    """Columns are (x, y, s), rows are <=, and s is the leader's own."""

    objective: np.ndarray
    leader_rows: np.ndarray  # with the limit last
    cost: np.ndarray
    follower_rows: np.ndarray
    features: set


X = slice(0, SWITCHES)
Y = slice(SWITCHES, SWITCHES + ACTIVITIES)
S = Y.stop
LIMIT = S + 1


def random_game(seed):
    random = np.random.default_rng(seed)
    features = {each for each in FEATURES if random.random() < 0.3}

    def rows(count, x=0, y=0, s=0, limit=0):
        block = np.zeros((count, LIMIT + 1))
        for place, entries in ((X, x), (Y, y), (S, s), (LIMIT, limit)):
            block[:, place] = entries
        return block

    def sparse_draw(low, high, *shape):
        return random.integers(low, high + 1, shape) * (random.random(shape) < 0.5)

    shifts = sparse_draw(-3 if "loosening" in features else 0, 1, 4, SWITCHES)
    sizes = random.integers(2, 5, SWITCHES)
    follower_rows = [
        rows(SWITCHES, x=np.diag(sizes), y=np.eye(SWITCHES, ACTIVITIES), limit=sizes),
        rows(4, x=shifts, y=sparse_draw(-1, 3, 4, ACTIVITIES), limit=random.integers(1, 9, 4)),
    ]
    if "equality" in features:
        balance = rows(1, x=sparse_draw(-1, 1, SWITCHES), y=random.integers(-2, 3, ACTIVITIES))
        follower_rows += [balance, -balance]
    cost = -sparse_draw(1, 2, ACTIVITIES) - np.eye(ACTIVITIES)[0]  # with many ties

    on_y = -cost if "opposite" in features else random.integers(-4, 5, ACTIVITIES)
    on_x = random.integers(-2, 3, SWITCHES) * ("priced" in features)
    objective = rows(1, x=on_x, y=on_y, s=-1)
    budget = rows(1, x=random.integers(1, 3, SWITCHES), limit=random.integers(2, 5))
    leader_rows = [budget, rows(1, y=-sparse_draw(0, 1, ACTIVITIES) * ("bonus" in features), s=2.5)]
    if "exact" in features:
        leader_rows.append(-budget)
    if "logic" in features:
        leader_rows.append(rows(2, x=sparse_draw(-1, 1, 2, SWITCHES)))
    if "coupled" in features:
        on_x = sparse_draw(-2, 2, SWITCHES)
        leader_rows.append(rows(1, x=on_x, y=random.integers(-2, 3, ACTIVITIES), limit=1))

    blocks = [objective, np.vstack(leader_rows), np.vstack(follower_rows)]
    for block in blocks if "inverted" in features else ():
        block[:, LIMIT] -= block[:, X].sum(axis=1)
        block[:, X] *= -1
    return Game(blocks[0][0, :LIMIT], blocks[1], cost, blocks[2], features)


def model_of(game):
    m = pyo.ConcreteModel()
    m.follower = pyo.Block()
    m.x = pyo.Var(range(SWITCHES), domain=pyo.Binary)
    m.follower.y = pyo.Var(range(ACTIVITIES), bounds=(0, 4))
    m.s = pyo.Var(bounds=(0, 9), domain=pyo.Integers if "bonus" in game.features else pyo.Reals)
    columns = [*m.x.values(), *m.follower.y.values(), m.s]

    def dot(coefficients, variables=columns):
        return sum(float(c) * v for c, v in zip(coefficients, variables, strict=False) if c)

    m.goal = pyo.Objective(expr=dot(game.objective))
    m.follower.goal = pyo.Objective(expr=dot(game.cost, columns[Y]))
    for block, rows in ((m, game.leader_rows), (m.follower, game.follower_rows)):
        block.rows = pyo.ConstraintList()
        for number, row in enumerate(rows):
            is_negated = (rows == -row).all(axis=1)
            if not row[:LIMIT].any() or is_negated[:number].any():
                continue
            block.rows.add((row[LIMIT] if is_negated.any() else None, dot(row), row[LIMIT]))
    return m


def brute_force(game):
    best = math.inf
    on_x_alone = game.leader_rows[~game.leader_rows[:, Y.start : LIMIT].any(axis=1)]
    for x in itertools.product((0, 1), repeat=SWITCHES):
        if (on_x_alone[:, X] @ x > on_x_alone[:, LIMIT]).any():
            continue
        rows = game.follower_rows
        answer = linprog(game.cost, rows[:, Y], rows[:, LIMIT] - rows[:, X] @ x, bounds=(0, 4))
        if not answer.success:
            continue
        optimality = np.r_[np.zeros(SWITCHES), game.cost, 0, answer.fun]
        rows = np.vstack([rows, game.leader_rows, optimality])
        bounds = [*zip(x, x, strict=True), *[(0, 4)] * ACTIVITIES, (0, 9)]
        integrality = (np.arange(LIMIT) == S) & ("bonus" in game.features)
        tie = linprog(
            game.objective,
            rows[:, :LIMIT],
            rows[:, LIMIT],
            bounds=bounds,
            integrality=integrality,
            options={"presolve": False},  # that of SciPy 1.13 can lose a MIP's optimum
        )
        best = min(best, tie.fun if tie.success else math.inf)
    return best


def prove(model, goal=None, work=1e5):
    """By the tree alone, so that no lucky search hides a part that was wrongly closed."""
    translation = translate(model)
    context = context_of(translation, goal)
    incumbent = context.incumbent
    tree = tree_of(context)
    frontier = tree.frontier
    while frontier:
        tree.advance(work)
    assert frontier.bound() >= incumbent.cutoff
    assert frontier.progress == approx(1)
    bound = min(frontier.bound(), incumbent.value)
    return (
        translation.objective(incumbent.value),
        translation.objective(bound),
        context.effort.counts,
    )


@pytest.mark.parametrize("seed", range(40))
def test_the_tree_agrees_with_brute_force(seed, monkeypatch):
    if seed % 2:  # so that cubes are forgotten, and the queue is handed back at each step
        monkeypatch.setattr(cubes, "MOST_CUBES", 4)
    game = random_game(seed)
    assert prove(model_of(game), work=1 if seed % 2 else 1e5)[0] == approx(
        brute_force(game), abs=1e-5
    )


def test_most_of_those_games_are_enumerated_with_every_feature():
    games = [random_game(seed) for seed in range(40)]
    taken = [each for each in games if find_flips(translate(model_of(each)).conditions)]
    assert len(taken) > 30
    assert set().union(*(each.features for each in taken)) == set(FEATURES)


def parallel_plants(count, hits, price=0):
    """The follower runs its three most profitable plants, and the leader shuts some."""
    m = pyo.ConcreteModel()
    m.follower = pyo.Block()
    m.shut = pyo.Var(range(count), domain=pyo.Binary)
    m.budget = pyo.Constraint(expr=sum(m.shut.values()) <= hits)
    m.follower.run = run = pyo.Var(range(count), bounds=(0, None))
    m.follower.open = pyo.Constraint(range(count), rule=lambda _, i: run[i] <= 1 - m.shut[i])
    m.follower.staff = pyo.Constraint(expr=sum(run.values()) <= 3)
    profit = sum((i + 1) * run[i] for i in range(count))
    m.follower.goal = pyo.Objective(expr=profit, sense=pyo.maximize)
    m.goal = pyo.Objective(expr=profit + price * sum(m.shut.values()))
    return m


def test_only_flips_that_cut_off_an_answer_are_solved_for(monkeypatch):
    solves = []
    original = FlippedFollowers.solve
    monkeypatch.setattr(
        FlippedFollowers, "solve", lambda *data: solves.append(1) or original(*data)
    )
    value, _, _ = prove(parallel_plants(60, hits=4))
    assert value == approx(56 + 55 + 54)
    assert 0 < len(solves) < 60  # of half a million sets


def test_a_wide_gap_leaves_a_true_bound():
    value, bound, _ = prove(parallel_plants(60, hits=4), Goal(relative_gap=0.1))
    assert bound <= 165 < value


def test_flips_with_a_price_and_no_budget_are_left_to_the_relaxation():
    m = parallel_plants(8, hits=8, price=2.5)
    assert find_flips(translate(m).conditions) is None
    assert prove(m)[0] == approx(
        min(sum(range(max(9 - k - 3, 0), 9 - k)) + 2.5 * k for k in range(9))
    )


def test_genes_are_flipped_along_with_the_plants_that_they_shut():
    m = parallel_plants(12, hits=12)
    m.gene = pyo.Var(range(6), domain=pyo.Binary)
    m.tied = pyo.Constraint(range(12), rule=lambda _, i: m.shut[i] == m.gene[i // 2])
    m.genes = pyo.Constraint(expr=sum(m.gene.values()) <= 2)
    assert prove(m)[0] == approx(8 + 7 + 6)


def test_a_nonlinear_constraint_is_left_to_the_other_rules():
    m = parallel_plants(8, hits=2)
    m.spare = pyo.Constraint(expr=(m.follower.run[7] - 1) ** 2 <= 0.25)  # the best plant must run
    assert prove(m)[0] == approx(8 + 5 + 4)


def test_wide_integers_wait_for_the_pairs():
    random = np.random.default_rng(1)
    m = pyo.ConcreteModel()
    m.follower = pyo.Block()
    m.x = pyo.Var(range(6), domain=pyo.Integers, bounds=(0, 1500))
    m.follower.y = pyo.Var(range(6), bounds=(0, 1500))
    both = [*m.x.values(), *m.follower.y.values()]

    def random_sum(variables):
        return sum(int(random.integers(-50, 51)) * each for each in variables)

    m.follower.rows = pyo.Constraint(range(6), rule=lambda *_: random_sum(both) <= 100)
    m.follower.goal = pyo.Objective(expr=random_sum(both[6:]))
    m.goal = pyo.Objective(expr=random_sum(both))
    value, _, counts = prove(m)
    assert counts.nodes < 1000
    for each in m.x.values():
        each.domain = pyo.Reals
    relaxed = solve(m).solver.objective
    assert relaxed <= value == approx(relaxed, rel=1e-2)


def test_folding_keeps_every_row():
    rows = np.array([[0, -2, 0], [1, 2, 0], [0, 0, 0], [-3, -6, 0], [1, 2, 1], [0, 4, 0]], float)
    folding = fold(sparse.csr_array(rows))
    point = np.array([0.3, -1.7, 2.9])
    values = np.r_[point, folding.matrix @ point]
    assert folding.matrix.shape == (3, 3)
    assert folding.factors * values[folding.places] == approx(rows @ point)


def depots(costs, demands, capacities, penalty):
    """Close two depots to raise a shipper's cost. Returns the model and its optimum."""
    m = pyo.ConcreteModel()
    sources = range(len(capacities))
    sinks = range(len(demands))
    m.closed = pyo.Var(sources, domain=pyo.Binary)
    m.budget = pyo.Constraint(expr=sum(m.closed.values()) <= 2)
    m.follower = f = pyo.Block()
    f.ship = pyo.Var(sources, sinks, bounds=(0, None))
    f.short = pyo.Var(sinks, bounds=(0, None))
    f.rows = pyo.ConstraintList()
    for j in sinks:
        f.rows.add(sum(f.ship[:, j]) + f.short[j] == demands[j])
    for i in sources:
        f.rows.add(sum(f.ship[i, :]) <= capacities[i] * (1 - m.closed[i]))
    cost = sum(costs[i][j] * f.ship[i, j] for i, j in f.ship) + penalty * sum(f.short.values())
    f.cost = pyo.Objective(expr=cost)
    m.harm = pyo.Objective(expr=cost, sense=pyo.maximize)

    prices = np.r_[np.ravel(costs), np.full(len(sinks), penalty)]
    arrivals = np.tile(np.eye(len(sinks)), len(sources) + 1)
    departures = np.kron(np.eye(len(sources), len(sources) + 1), np.ones(len(sinks)))
    harms = [
        linprog(prices, departures, capacities * ~np.isin(sources, pair), arrivals, demands).fun
        for pair in itertools.combinations(sources, 2)
    ]
    return m, max(harms)


def test_the_rounding_errors_of_a_huge_penalty_are_no_prices():
    costs = [[0.91, 8.18], [4.48, 7.53], [8.69, 0.67], [4.36, 6.4]]
    model, optimum = depots(costs, [17, 39], [23, 10, 26, 21], 1e8)
    with FORCINGS["kernels"]():
        results = solve(model)
    assert (ending(results), results.solver.objective) == ("optimal", approx(optimum))


@pytest.mark.parametrize(("seed", "penalty"), [(95, 1e6), (135, 1e7), (201, 1e7)])
def test_the_final_check_keeps_an_optimum_with_a_huge_penalty(seed, penalty):
    random = np.random.default_rng(seed)
    demands = random.integers(10, 90, 12)
    costs = random.uniform(0.5, 9, (6, 12)).round(2)
    capacities = (demands.sum() * random.uniform(0.1, 0.3, 6)).round()
    model, optimum = depots(costs.tolist(), demands.tolist(), capacities.tolist(), penalty)
    with FORCINGS["kernels"]():
        results = solve(model)
    assert (ending(results), results.solver.objective) == ("optimal", approx(optimum))
