"""The plots: what is drawn agrees with the follower, solved apart at many points."""

import subprocess
import sys

import numpy as np
import pyomo.environ as pyo
import pytest
from matplotlib.figure import Figure
from matplotlib.path import Path
from scipy.optimize import linprog

from examples import cost_depends_on_x, linear
from pyomo_gaoc import DualOf, ModelError
from pyomo_gaoc.plots import plot_history, plot_regions


@pytest.fixture
def ax():
    return Figure().subplots()


def solved(model):
    pyo.assert_optimal_termination(pyo.SolverFactory("gaoc").solve(model))
    return model


def lines(ax, label):
    return [line.get_xydata() for line in ax.lines if line.get_label() == label]


def regions(ax):
    patches = [patch for patch in ax.patches if patch.get_gid() == "region"]
    return [each.get_patch_transform().transform(each.get_path().vertices) for each in patches]


def intervals(ax):
    return np.array([(each[:, 0].min(), each[:, 0].max()) for each in regions(ax)])


def value_at(ax, x):
    (curve,) = (each for each in lines(ax, "leader's value") if each[0, 0] < x < each[-1, 0])
    return np.interp(x, *curve.T)


def area(corners):
    x, y = corners.T
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


def one_variable_model():
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.follower = pyo.Block()
    m.follower.y = pyo.Var([0, 1], bounds=(0, 3))
    m.follower.rows = pyo.ConstraintList()
    return m, m.follower.y


def test_history_draws_the_records(ax):
    results = pyo.SolverFactory("gaoc").solve(cost_depends_on_x.build_model())
    assert plot_history(results, ax) is ax
    (best,) = lines(ax, "best value")
    (bound,) = lines(ax, "bound")
    assert list(best[:, 0]) == [record["time"] for record in results.solver.history]
    assert (best[-1, 1], bound[-1, 1]) == pytest.approx((2, 2), abs=1e-5)


def test_history_takes_results_and_not_a_model(ax):
    with pytest.raises(ValueError, match="takes the results"):
        plot_history(linear.build_model(), ax)


@pytest.mark.parametrize("shift", [0, -3])  # of the costs, which leaves the follower unbounded
def test_infeasible_and_unbounded_parts_are_both_blank(ax, shift):
    m = linear.build_model()
    m.follower.z = pyo.Var(bounds=(0, None))
    m.follower.cost.expr += (m.leader.x + shift) * m.follower.z
    expected = [[3, 4]] if shift else [[1, 2], [2, 4]]
    assert intervals(plot_regions(m, ax)) == pytest.approx(np.array(expected))


def test_a_run_without_records_draws_nothing(ax):
    results = pyo.SolverFactory("gaoc").solve(linear.build_model(), time_limit=1e-9)
    assert not plot_history(results, ax).lines


def test_intervals_values_and_optimum_with_x_unbounded(ax):
    m = solved(linear.build_model())
    before = [(each.value, each.stale, each.bounds) for each in m.component_data_objects(pyo.Var)]
    assert plot_regions(m, ax) is ax
    assert intervals(ax) == pytest.approx(np.array([[1, 2], [2, 4]]))
    assert [value_at(ax, 1.5), value_at(ax, 3)] == pytest.approx([-4.5, -7])
    assert lines(ax, "current values")[0] == pytest.approx(np.array([[4, -12]]))
    assert 4 < ax.get_xlim()[1] < 6
    assert before == [(v.value, v.stale, v.bounds) for v in m.component_data_objects(pyo.Var)]


def test_limits_leader_constraints_and_an_unsolved_model(ax):
    m = linear.build_model()
    m.low = pyo.Constraint(expr=m.follower.y <= 2.5)
    plot_regions(m, ax, limits=(2.5, 3.5))
    assert intervals(ax) == pytest.approx(np.array([[2.5, 3.5]]))
    (curve,) = lines(ax, "leader's value")
    assert curve[np.isfinite(curve[:, 1]), 0].max() == pytest.approx(3)
    assert not lines(ax, "current values") and m.leader.x.value is None


def test_ties_go_to_the_leader_and_repeated_rows_do_not_overlap(ax):
    m, y = one_variable_model()
    for _ in range(3):
        m.follower.rows.add(y[0] + y[1] <= m.x)
    m.follower.gain = pyo.Objective(expr=y[0] + y[1], sense=pyo.maximize)
    m.gain = pyo.Objective(expr=y[1] - y[0], sense=pyo.maximize)
    plot_regions(m, ax)
    assert intervals(ax).ravel()[:-1] == pytest.approx([0, 3, 3, 6, 6])
    assert [value_at(ax, x) for x in (2, 4, 6.5)] == pytest.approx([2, 2, 0])


def test_the_value_of_a_leader_that_uses_a_dual(ax):
    m, y = one_variable_model()
    m.follower.demand = pyo.Constraint(expr=y[0] + y[1] == m.x)
    m.follower.cost = pyo.Objective(expr=20 * y[0] + 50 * y[1])
    m.price = DualOf(m.follower.demand)
    m.bill = pyo.Objective(expr=m.price * m.x)
    plot_regions(m, ax)
    assert [value_at(ax, 2), value_at(ax, 4)] == pytest.approx([40, 200], rel=1e-4)


def test_no_region_is_drawn_where_the_follower_is_unbounded(ax):
    m, y = one_variable_model()
    y[0].setub(None)
    m.follower.cost = pyo.Objective(expr=(m.x - 2) * y[0] + y[1])
    m.cost = pyo.Objective(expr=m.x)
    assert intervals(plot_regions(m, ax, limits=(-5, 5))) == pytest.approx(np.array([[2, 5]]))


def test_equalities_that_pin_x_leave_no_region(ax):
    m, y = one_variable_model()
    m.follower.rows.add(y[0] == m.x)
    m.follower.rows.add(y[0] == 1)
    m.follower.cost = pyo.Objective(expr=y[1])
    m.cost = pyo.Objective(expr=m.x)
    assert not regions(plot_regions(solved(m), ax))
    assert lines(ax, "current values")[0] == pytest.approx(np.array([[1, 1]]))


def test_polygons_tile_the_box_and_leader_constraints_are_hatched(ax):
    m = solved(cost_depends_on_x.build_model())
    m.leader.tax["gas"].fix()
    m.leader.tax["wind"].fix()
    plot_regions(m, ax)
    assert sum(map(area, regions(ax))) == pytest.approx(100)
    # The goal is missed if coal is cheaper than gas, or than both oil and wind.
    hatched = sum(area(patch.get_xy()) for patch in ax.patches if patch.get_hatch())
    assert hatched == pytest.approx(2 * 10 + 3 * 7.5)


@pytest.mark.parametrize("seed", range(12))
def test_random_degenerate_followers_agree_with_linprog(ax, seed):
    random = np.random.default_rng(seed)
    on_y = random.integers(-1, 3, (6, 5))
    on_x = random.integers(-1, 2, (6, 2))
    rhs = random.integers(0, 3, 6)
    cost = random.integers(-2, 1, 5)
    slope = random.integers(-1, 2, (5, 2)) * (seed % 2)
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], bounds=(-4, 4))
    m.follower = pyo.Block()
    m.follower.y = pyo.Var(range(5), bounds=(0, 2))
    x = np.array(list(m.x.values()))
    y = np.array(list(m.follower.y.values()))
    m.follower.rows = pyo.Constraint(
        range(6), rule=lambda _, i: on_y[i] @ y <= rhs[i] + on_x[i] @ x
    )
    m.follower.cost = pyo.Objective(expr=(cost + slope @ x) @ y)
    m.cost = pyo.Objective(expr=sum(x) + sum(y))
    drawn = regions(plot_regions(m, ax))

    def best(x):
        return linprog(cost + slope @ x, on_y, rhs + on_x @ x + 1e-9, bounds=(0, 2)).fun

    for point in random.uniform(-4, 4, (25, 2)):
        covering = sum(Path(corners).contains_point(point) for corners in drawn)
        assert covering == (best(point) is not None)
    for corners in drawn:  # under one basis the value is quadratic, so third differences vanish
        values = [best(point) for point in np.linspace(corners[0], corners.mean(axis=0), 4)]
        assert np.diff(values, 3) == pytest.approx(0, abs=1e-5)


def test_what_cannot_be_drawn_is_refused(ax):
    with pytest.raises(ModelError, match=r"has 4\. .*fix\(\)"):
        plot_regions(cost_depends_on_x.build_model(), ax)
    with pytest.raises(ValueError, match="limits must be"):
        plot_regions(linear.build_model(), ax, limits=(3, 1))


def test_quadratic_followers_and_switched_rows_are_refused_by_name(ax):
    m, y = one_variable_model()
    m.cost = pyo.Objective(expr=m.x)
    m.follower.cost = pyo.Objective(expr=(y[0] - m.x) ** 2)
    with pytest.raises(ModelError, match=r"'follower\.cost' is quadratic"):
        plot_regions(m, ax)
    m.follower.cost.expr = -y[0]
    m.x.domain = pyo.Binary
    m.follower.rows.add(m.x * y[0] <= 1)
    with pytest.raises(ModelError, match=r"'follower\.rows\[1\]', which multiplies"):
        plot_regions(m, ax)


def test_a_variable_that_presolve_would_remove_is_drawn(ax):
    m = linear.build_model()
    m.twice = pyo.Var(bounds=(0, 10))
    m.definition = pyo.Constraint(expr=m.twice == 2 * m.leader.x)
    plot_regions(m, ax)
    assert {ax.get_xlabel(), ax.get_ylabel()} == {"leader.x", "twice"}
    assert sum(map(area, regions(ax))) == pytest.approx(3 * 10)


def test_values_that_no_solve_gave_are_not_called_the_optimum(ax):
    m = linear.build_model()
    m.leader.x.value = 2
    m.follower.y.value = 1
    plot_regions(m, ax)
    labels = {text.get_text() for text in ax.get_legend().get_texts()}
    assert labels == {"leader's value", "current values"}


def test_without_matplotlib_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"\[plot\] extra"):
        plot_regions(linear.build_model())


def test_matplotlib_alone_is_enough(monkeypatch, ax):
    monkeypatch.setitem(sys.modules, "threadpoolctl", None)
    assert "critical region" in plot_regions(linear.build_model(), ax).get_title()


def test_importing_leaves_matplotlib_alone():
    code = "import sys, pyomo_gaoc.plots; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
