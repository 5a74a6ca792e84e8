"""Obvious routes to prices over integer followers, each for one model."""

import itertools
import time
from typing import NamedTuple

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from benchmarks.harness.job import GRACE, Report, measured
from benchmarks.harness.measures import TOLERANCE
from benchmarks.solvers import highs
from benchmarks.solvers.check import report_point
from benchmarks.solvers.kkt import SingleLevel
from benchmarks.solvers.parts import objective_of, rows_of
from benchmarks.solvers.polynomials import Quadratic

GRID_POINTS = 11  # along each price
SHRINK = 0.5  # of the box, from one grid to the next
GRIDS = 12
SAME_COST = 1e-7


class Answer(NamedTuple):
    tax: float
    cost: float  # without the tax
    emitted: float
    point: np.ndarray


def tax_breakpoints(model: pyo.ConcreteModel, report: Report, time_limit: float) -> None:
    """Solve the producer where two answers' costs cross, and only between taxes that could win."""
    problem = SingleLevel(model)
    (follower,) = problem.followers
    width = len(problem.variables)
    (tax,) = (j for j in range(width) if j not in follower.stationarity)
    program = highs.build(problem.columns[:width], follower.rows, {}, follower.sense)
    program.setOptionValue("mip_rel_gap", 0.0)
    paid = Quadratic(follower.objective, width)
    cap = model.leader.clean.ub

    def answer(level: float) -> Answer:
        point = level * (np.arange(width) == tax)
        program.changeColsCost(width, np.arange(width), paid.gradient(point))
        program.run()
        point = np.array(program.getSolution().col_value)
        point[tax] = 0.0
        return Answer(level, paid.value(point), paid.gradient(point)[tax], point)

    with measured(report, kill_after=time_limit + GRACE):
        low, best = map(answer, model.leader.tax.bounds)
        best = low if low.emitted <= cap else best
        intervals = [(low, best)]
        while intervals:
            low, high = intervals.pop()
            could_win = high.emitted <= cap and low.tax * high.emitted < best.tax * best.emitted
            if not could_win or low.emitted <= high.emitted + TOLERANCE:
                continue
            middle = answer((high.cost - low.cost) / (low.emitted - high.emitted))
            saving = low.cost - middle.cost + middle.tax * (low.emitted - middle.emitted)
            if saving > SAME_COST * abs(middle.cost):
                intervals += [(middle, high), (low, middle)]
            else:
                best = min(best, high._replace(tax=middle.tax), key=lambda at: at.tax * at.emitted)
    best.point[tax] = best.tax
    report(status="optimal")
    problem.load(best.point)
    report_point(model, report)


class Menu(NamedTuple):
    """Every answer of one home, as a row of each array."""

    starts: list  # the home's variables
    choices: np.ndarray
    loads: np.ndarray  # by price
    waiting: np.ndarray
    margin: np.ndarray  # the leader's profit at prices of 0

    def load(self, answer: int) -> None:
        for variable, chosen in zip(self.starts, self.choices[answer].tolist(), strict=True):
            variable.value = chosen


def every_answer_mip(model: pyo.ConcreteModel, report: Report, time_limit: float) -> None:
    """One MIP, with a binary for each answer of each home."""
    menus = _menus(model)
    mip = highspy.Highs()
    mip.silent()
    stated = list(model.leader.price.values())
    prices = np.array([mip.addVariable(*each.bounds) for each in stated])
    average = generate_standard_repn(model.leader.average.body)
    mip.addConstr(np.dot(average.linear_coefs, prices) <= model.leader.average.ub)
    lowest, highest = np.array([each.bounds for each in stated]).T
    profit = 0
    picks = []
    for menu in menus:
        paid = mip.addVariable(-highspy.kHighsInf)
        picks.append([mip.addBinary() for _ in menu.waiting])
        mip.addConstr(sum(picks[-1]) == 1)
        least = (menu.loads @ lowest + menu.waiting).min()
        for pick, load, waiting in zip(picks[-1], menu.loads, menu.waiting, strict=True):
            cost = np.dot(load, prices) + waiting
            mip.addConstr(paid <= cost)
            mip.addConstr(paid >= cost - (load @ highest + waiting - least) * (1 - pick))
        profit += paid + np.dot(menu.margin - menu.waiting, picks[-1])
    mip.setObjective(profit, highspy.ObjSense.kMaximize)
    if (point := highs.run(mip, report, time_limit)) is not None:
        answers = [np.argmax([point[pick.index] for pick in own]) for own in picks]
        _report(model, point[: len(prices)], menus, answers, report)


def price_grids(model: pyo.ConcreteModel, report: Report, time_limit: float) -> None:
    """Ever finer grids over a few prices, at which each home picks from all its answers."""
    menus = _menus(model)
    lowest, highest = np.array([each.bounds for each in model.leader.price.values()], float).T
    weights = np.array(generate_standard_repn(model.leader.average.body).linear_coefs)
    lower, upper = lowest, highest
    best = -np.inf
    history = []
    with measured(report, kill_after=time_limit + GRACE):
        start = time.perf_counter()
        for _ in range(GRIDS):
            if time.perf_counter() > start + time_limit:
                break
            grid = np.array(list(itertools.product(*np.linspace(lower, upper, GRID_POINTS).T)))
            grid = grid[grid @ weights <= model.leader.average.ub]
            answers, profits = zip(*(_answers(menu, grid) for menu in menus), strict=True)
            place = sum(profits).argmax()
            if sum(profits)[place] > best:
                best = sum(profits)[place]
                prices, chosen = grid[place], [each[place] for each in answers]
                history.append((time.perf_counter() - start, best))
            reach = SHRINK * (upper - lower) / 2
            lower, upper = np.maximum(prices - reach, lowest), np.minimum(prices + reach, highest)
    report(status="feasible", history=history)
    _report(model, prices, menus, chosen, report)


def _answers(menu: Menu, grid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The home's answer at each row of prices, with ties to the leader, and the profit on it."""
    bills = grid @ menu.loads.T
    costs = bills + menu.waiting
    is_optimal = costs <= costs.min(axis=1, keepdims=True) + SAME_COST
    profits = np.where(is_optimal, bills + menu.margin, -np.inf)
    return profits.argmax(axis=1), profits.max(axis=1)


def _menus(model: pyo.ConcreteModel) -> list[Menu]:
    prices = {id(each): place for place, each in enumerate(model.leader.price.values())}
    margins = generate_standard_repn(objective_of(model.leader).expr)
    margin_of = dict(zip(map(id, margins.linear_vars), margins.linear_coefs, strict=True))
    return [_menu(home, prices, margin_of) for home in model.follower.values()]


def _menu(home: pyo.Block, prices: dict[int, int], margin_of: dict[int, float]) -> Menu:
    starts = list(home.start.values())
    column = {id(each): place for place, each in enumerate(starts)}

    def dense(repn: object) -> np.ndarray:
        places = [column[id(each)] for each in repn.linear_vars]
        return np.bincount(places, repn.linear_coefs, len(starts))

    machines = [dense(generate_standard_repn(row.body)).nonzero()[0] for row in home.once.values()]
    choices = np.eye(len(starts))[list(itertools.product(*machines))].sum(axis=1)
    for row in rows_of(home):
        choices = choices[choices @ dense(generate_standard_repn(row.body)) <= row.ub]
    cost = generate_standard_repn(objective_of(home).expr)
    loads = np.zeros((len(starts), len(prices)))
    for pair, weight in zip(cost.quadratic_vars, cost.quadratic_coefs, strict=True):
        start, price = sorted(map(id, pair), key=lambda each: each in prices)
        loads[column[start], prices[price]] += weight
    margin = np.array([margin_of.get(id(each), 0.0) for each in starts])
    return Menu(starts, choices, choices @ loads, choices @ dense(cost), choices @ margin)


def _report(
    model: pyo.ConcreteModel, prices: np.ndarray, menus: list[Menu], answers: list, report: Report
) -> None:
    for variable, price in zip(model.leader.price.values(), prices.tolist(), strict=True):
        variable.set_value(price, skip_validation=True)
    for menu, answer in zip(menus, answers, strict=True):
        menu.load(answer)
    report_point(model, report)
