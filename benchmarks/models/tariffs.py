"""A retailer sets a day's electricity prices, and its customers answer."""

from functools import partial

import numpy as np
import pyomo.environ as pyo

from benchmarks.case import Status, drawn
from benchmarks.writing import two_levels
from pyomo_gaoc import Follower

HOURS = range(24)
PRICE_LIMITS = (20, 120)
MEAN_PRICE_CAP = 70


def tariff(seed: int, groups: int, bands: int = 24, named: bool = False) -> pyo.ConcreteModel:
    """Each group of customers shifts its load to the hours that are cheap and convenient.

    With `named`, the total load is a leader's variable that an equality defines.
    """
    rng = np.random.default_rng(seed)
    m = two_levels(groups)
    wholesale = _wholesale_prices(rng).round(1).tolist()
    price = _add_prices(m.leader, bands)
    for group in m.follower.values():
        _add_flexible_load(group, price, rng)
    loads = [sum(group.load[t] for group in m.follower.values()) for t in HOURS]
    sold = loads
    if named:
        m.leader.sold = sold = pyo.Var(HOURS)
        m.leader.total = pyo.Constraint(HOURS, rule=lambda _, t: sold[t] == loads[t])
    profit = sum((price[t] - wholesale[t]) * sold[t] for t in HOURS)
    m.leader.profit = pyo.Objective(expr=profit, sense=pyo.maximize)
    return m


def appliances(seed: int, homes: int, bands: int) -> pyo.ConcreteModel:
    """Each home picks the hours at which three machines start, under its fuse."""
    rng = np.random.default_rng(seed)
    m = two_levels(homes)
    wholesale = _wholesale_prices(rng).round().tolist()
    price = _add_prices(m.leader, bands)
    profit = 0
    for home in m.follower.values():
        load = _add_machines(home, price, rng)
        profit += sum((price[t] - wholesale[t]) * load[t] for t in load)
    m.leader.profit = pyo.Objective(expr=profit, sense=pyo.maximize)
    return m


def risk_rows(seed: int, sites: int = 3, scenarios: int = 10) -> pyo.ConcreteModel:
    """Buy from and sell to sites with batteries, minding the worst scenarios' gain (CVaR)."""
    rng = np.random.default_rng(seed - 1)
    risk_weight = 0.1
    tail = 0.05
    grid = np.repeat([400, 790, 1200, 790, 1200, 790, 400], [6, 3, 5, 3, 3, 2, 2]).tolist()
    feed_in = [price - 50 for price in grid]
    places = range(sites)
    m = pyo.ConcreteModel()
    m.ask = pyo.Var(places, HOURS, bounds=lambda _, k, t: (grid[t] - 200, grid[t] + 300))
    m.bid = pyo.Var(places, HOURS, bounds=lambda _, k, t: (grid[t] - 400, feed_in[t]))
    m.quantile = pyo.Var(places)
    m.shortfall = pyo.Var(places, range(scenarios), bounds=(0, None))
    m.rows = pyo.ConstraintList()
    for k in places:
        m.rows.add(sum(m.ask[k, :]) <= 24 * 1000)
    m.sites = Follower(places, range(scenarios))
    total = 0
    for (k, s), site in m.sites.items():
        wear = _add_battery(site, rng)
        bill = sum(m.ask[k, t] * site.buy[t] - m.bid[k, t] * site.sell[t] for t in HOURS)
        site.cost = pyo.Objective(expr=bill + wear)
        gain = bill + sum(feed_in[t] * site.sell[t] - grid[t] * site.buy[t] for t in HOURS)
        m.rows.add(m.shortfall[k, s] >= m.quantile[k] - gain)
        total += (gain + risk_weight * (m.quantile[k] - m.shortfall[k, s] / tail)) / scenarios
    m.gain = pyo.Objective(expr=total, sense=pyo.maximize)
    return m


def _wholesale_prices(rng: np.random.Generator) -> np.ndarray:
    wave = np.sin(2 * np.pi * (np.arange(24) / 24 - 0.3))
    return 45 + 20 * wave + rng.normal(0, 5, 24)


def _add_prices(retailer: pyo.Block, bands: int) -> list:
    """Return each hour's price, which is that of its band."""
    retailer.price = pyo.Var(range(bands), bounds=PRICE_LIMITS)
    price = [retailer.price[t * bands // 24] for t in HOURS]
    retailer.average = pyo.Constraint(expr=sum(price) <= MEAN_PRICE_CAP * 24)
    return price


def _add_flexible_load(group: pyo.Block, price: list, rng: np.random.Generator) -> None:
    most = rng.integers(2, 10, 24).tolist()
    from_favourite = np.abs(np.arange(24) - rng.integers(24))
    bother = (1.5 * from_favourite + rng.uniform(0, 10, 24)).round(1).tolist()
    need = round(rng.uniform(0.2, 0.5) * sum(most))
    group.load = load = pyo.Var(HOURS, bounds=lambda _, t: (0, most[t]))
    group.need = pyo.Constraint(expr=sum(load.values()) == need)
    group.cost = pyo.Objective(expr=sum((price[t] + bother[t]) * load[t] for t in HOURS))


def _add_machines(home: pyo.Block, price: list, rng: np.random.Generator) -> dict:
    """Return the home's load in each hour in which a machine may run."""
    machines = range(3)
    window = 8
    fuse = 4
    power = rng.integers(1, 4, 3).tolist()
    length = rng.integers(1, 4, 3).tolist()
    first = rng.integers(0, 15, 3).tolist()
    bother = rng.integers(2, 15, 3).tolist()
    starts = [(a, first[a] + wait) for a in machines for wait in range(window)]
    home.start = start = pyo.Var(starts, within=pyo.Binary)
    home.once = pyo.Constraint(machines, rule=lambda _, a: sum(start[a, :]) == 1)
    load = {}
    for t in HOURS:
        if running := [(a, s) for a, s in starts if s <= t < s + length[a]]:
            load[t] = sum(power[a] * start[a, s] for a, s in running)
    home.fuse = pyo.Constraint(list(load), rule=lambda _, t: load[t] <= fuse)
    waiting = sum(bother[a] * (s - first[a]) * start[a, s] for a, s in starts)
    home.cost = pyo.Objective(expr=sum(price[t] * load[t] for t in load) + waiting)
    return load


def _add_battery(site: pyo.Block, rng: np.random.Generator) -> object:
    """Return the cost of its wear."""
    full = 8.5
    site.buy = pyo.Var(HOURS, bounds=(0, 15))
    site.sell = pyo.Var(HOURS, bounds=(0, 15))
    site.charge = pyo.Var(HOURS, bounds=(0, 3))
    site.release = pyo.Var(HOURS, bounds=(0, 3))
    site.level = pyo.Var(HOURS, bounds=(2, full))
    site.rows = pyo.ConstraintList()
    before = 3.3
    for t, load in enumerate(rng.uniform(-4, 9, 24).round(2).tolist()):
        site.rows.add(site.buy[t] + site.release[t] == site.sell[t] + site.charge[t] + load)
        site.rows.add(site.level[t] == before + 0.95 * site.charge[t] - site.release[t] / 1.05)
        before = site.level[t]
    site.rows.add(before == full)
    return 80 * sum(site.charge[t] + site.release[t] for t in HOURS)


CASES = (
    drawn(
        "tariff-5",
        "24 prices for 5 groups that shift their load",
        partial(tariff, groups=5),
        7576.933333,  # SCIP, HiGHS and Gurobi
    ),
    drawn(
        "tariff-5-named",
        "the same, with a variable for the total load",
        partial(tariff, groups=5, named=True),
        7576.933333,
        same_as="tariff-5",
    ),
    drawn(
        "tariff-15",
        "24 prices for 15 groups that shift their load",
        partial(tariff, groups=15),
        20381.47,  # gaoc; Gurobi's bound is 20,884.3
        Status.BEST_KNOWN,
    ),
    drawn(
        "three-prices-30",
        "3 prices for 30 such groups",
        partial(tariff, groups=30, bands=3),
        38156.9,  # a scan of the prices, and gaoc's bound
    ),
    drawn(
        "three-prices-365",
        "3 prices for 365 such groups",
        partial(tariff, groups=365, bands=3),
        435782.1,  # the same
    ),
    drawn(
        "appliances-24-prices",
        "24 prices for 5 homes that schedule machines",
        partial(appliances, homes=5, bands=24),
        2094.548246,  # one MIP over every answer of each home
    ),
    drawn(
        "appliances-30-homes",
        "3 prices for 30 homes that schedule machines",
        partial(appliances, homes=30, bands=3),
        9471.5,  # gaoc; a scan of the prices gives 9,471.24
        Status.BEST_KNOWN,
    ),
    drawn(
        "risk-rows",
        "prices for sites with batteries, under a measure of risk",
        risk_rows,
        61626.939,  # gaoc
        Status.BEST_KNOWN,
    ),
)
