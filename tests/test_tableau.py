"""The compiled tableau against HiGHS, and the checks that stand between it and any claim."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import sparse

from pyomo_gaoc.backends.compiled import loading
from pyomo_gaoc.backends.highs import HighsProgram
from pyomo_gaoc.backends.linear import LinearProgram
from pyomo_gaoc.backends.outcome import FAILED, Status
from pyomo_gaoc.backends.tableau import TableauProgram, suits_tableau
from pyomo_gaoc.numerics.effort import Effort, Stop
from pyomo_gaoc.proof.subtree import Subtree
from pyomo_gaoc.proof.value_cut import ValueCut
from tests.models import context_of, ending, evaluator_of, reference, solve, translate

INF = np.inf


@pytest.fixture(scope="module")
def kernels():
    return loading.wait_for_kernels()


@pytest.fixture
def compiled_at_once(monkeypatch):
    monkeypatch.setattr(loading, "WORK_BEFORE_COMPILING", 0)


def degenerate_programs(random, spread):
    """A matrix of small integers, and costs and bounds for it. Many rows meet at one vertex."""
    height, width = random.integers(1, 45, 2)
    matrix = random.integers(-2, 3, (height, width)) * (random.random((height, width)) < 0.6)
    matrix[random.integers(height)] = matrix[0]
    column_units = 10 ** random.uniform(-spread, spread, width)
    row_units = 10 ** random.uniform(-spread, spread, height)
    units = np.r_[column_units, row_units]

    def draw():
        vertex = random.integers(-1, 2, width)
        centre = np.r_[vertex, matrix @ vertex] + (random.random(len(units)) < 0.02)
        room = random.choice([0, 1, 4, INF], (2, len(units)), p=random.dirichlet(np.ones(4)))
        cost = random.integers(-2, 3, width) / column_units
        return cost, (centre - room[0]) * units, (centre + room[1]) * units

    return row_units[:, None] * matrix / column_units, [draw() for _ in range(6)]


def assert_same(found, expected):
    assert found.status is expected.status
    if expected.solved:
        assert (found.value, found.bound) == approx((expected.value,) * 2, rel=1e-6, abs=1e-6)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(seed=st.integers(0, 2**32), spread=st.sampled_from([0, 0, 1, 2.5]))
def test_it_agrees_with_highs_or_says_that_it_doubts(kernels, seed, spread):
    matrix, programs = degenerate_programs(np.random.default_rng(seed), spread)
    tableau = TableauProgram(matrix, kernels, Effort())
    highs = HighsProgram(sparse.csr_array(matrix), Effort())
    for program in programs:
        found = tableau.solve(*program)
        expected = highs.solve(*program)
        assert spread or found is not FAILED
        if found is not FAILED and expected is not FAILED:
            assert_same(found, expected)


@pytest.mark.parametrize(
    ("rows", "limits", "cost", "optimum"),
    [
        # Beale's and Kuhn's programs, on which the textbook rule cycles.
        (
            [[0.25, -8, -1, 9], [0.5, -12, -0.5, 3], [0, 0, 1, 0]],
            [0, 0, 1],
            [-0.75, 20, -0.5, 6],
            -1.25,
        ),
        ([[-2, -9, 1, 9], [1 / 3, 1, -1 / 3, -2], [2, 3, -1, -12]], [0, 0, 2], [-2, -3, 1, 12], -2),
    ],
)
def test_it_ends_on_programs_that_cycle(kernels, rows, limits, cost, optimum):
    tableau = TableauProgram(np.array(rows, float), kernels, Effort())
    lower = np.r_[np.zeros(4), np.full(3, -INF)]
    found = tableau.solve(np.array(cost, float), lower, np.r_[np.full(4, INF), limits])
    assert (found.value, found.bound) == approx((optimum, optimum))


@pytest.mark.parametrize("seed", range(30))
def test_a_corrupted_tableau_claims_nothing_false(kernels, seed):
    random = np.random.default_rng(seed)
    matrix, programs = degenerate_programs(random, spread=0)
    tableau = TableauProgram(matrix, kernels, Effort())
    highs = HighsProgram(sparse.csr_array(matrix), Effort())
    for program in programs:
        entries = tableau._tableau.matrices[0, :, : matrix.shape[1]]
        entries += random.normal(0, 0.3, entries.shape)
        if (found := tableau.solve(*program)) is not FAILED:
            assert_same(found, highs.solve(*program))


def test_a_cutoff_gives_a_valid_bound(kernels):
    random = np.random.default_rng(0)
    matrix = random.uniform(0, 1, (30, 40))
    program = (np.ones(40), np.r_[np.zeros(40), np.ones(30)], np.full(70, INF))
    optimum = HighsProgram(sparse.csr_array(matrix), Effort()).solve(*program).value
    found = TableauProgram(matrix, kernels, Effort()).solve(*program, cutoff=optimum / 2)
    assert found.status is Status.ABOVE_CUTOFF
    assert optimum / 2 <= found.bound <= optimum


def test_the_clock_reaches_into_a_long_solve(kernels):
    matrix = np.random.default_rng(0).uniform(-1, 1, (700, 900))
    program = (matrix[0], np.full(1600, -1.0), np.ones(1600))
    works = []
    for effort in (Effort(work_limit=1e9), Effort(deadline=0)):
        try:
            TableauProgram(matrix, kernels, effort).solve(*program)
        except Stop:
            assert effort.deadline == 0
        works.append(effort.counts.work)
    assert works[1] < works[0] / 2


@pytest.mark.usefixtures("compiled_at_once")
def test_what_the_tableau_doubts_goes_to_highs(monkeypatch):
    monkeypatch.setattr(TableauProgram, "solve", lambda *program: FAILED)
    program = LinearProgram(sparse.csr_array([[1.0, 1.0]]), Effort())
    found = program.solve(np.array([1.0, 2.0]), np.array([0, 0, 3.0]), np.full(3, INF))
    assert found.value == 3


def test_large_sparse_programs_stay_with_highs():
    assert suits_tableau(sparse.csr_array(np.ones((800, 1000))))
    assert not suits_tableau(sparse.eye_array(800, 1000, format="csr"))


SHAPES = [("linear", 12, 96, 48), ("quadratic", 40, 60, 36), ("parametric", 8, 64, 32)]


@pytest.mark.usefixtures("compiled_at_once")
@pytest.mark.parametrize("shape", SHAPES)
def test_the_dives_find_and_prove_the_optimum_without_the_search(shape):
    m, optimum = reference(*shape)
    results = solve(m, method="paper", prove=True, max_individuals=10**6)
    assert (ending(results), results.solver.objective) == ("optimal", approx(optimum))
    assert all(record["bound"] <= optimum + 1e-6 for record in results.solver.history)


@pytest.mark.usefixtures("compiled_at_once")
@pytest.mark.parametrize("shape", [("linear", 8, 64, 32), ("quadratic", 20, 30, 24)])
@pytest.mark.parametrize("tableau", ["_leader", "_followers"])
def test_a_dive_on_a_corrupted_tableau_proves_nothing_false(monkeypatch, shape, tableau):
    anchor = Subtree.anchor
    corrupted = []

    def anchor_badly(self, values):
        is_anchored = anchor(self, values)
        entries = getattr(self, tableau).matrices[0]
        entries *= np.random.default_rng(0).uniform(0.7, 1.3, entries.shape)
        corrupted.append(is_anchored)
        return is_anchored

    monkeypatch.setattr(Subtree, "anchor", anchor_badly)
    m, optimum = reference(*shape)
    results = solve(m, method="paper", prove=True, max_individuals=10**6)
    assert corrupted == [True]
    assert (ending(results), results.solver.objective) == ("optimal", approx(optimum))


@pytest.mark.parametrize("shape", [("quadratic", 40, 60, 36), ("quadratic", 20, 80, 64)])
def test_the_cut_on_the_followers_cost_tightens_the_root_and_keeps_the_optimum(shape):
    model, optimum = reference(*shape)
    translation = translate(model)
    context = context_of(translation)
    best = translation.scaled_objective(optimum)
    context.incumbent.value = best + 0.01 * abs(best)
    cut = ValueCut(context)
    assert cut.tighten()

    tightened = cut.conditions
    bounds = (tightened.lower, tightened.upper)
    root = evaluator_of(tightened).relax(*bounds, np.inf)
    assert root.bound > context.solve_root().bound
    solve(model)
    values = np.array([each.value for each in translation.extraction.variables])
    rows = tightened.problem.rows
    assert (rows.matrix @ (values / translation.scaling.columns) <= rows.upper + 1e-7).all()
