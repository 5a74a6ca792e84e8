"""A trader, an investor or an operator moves the outcome of a power market."""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from benchmarks.case import Status, drawn
from benchmarks.writing import dot, net_outflow, two_levels
from pyomo_gaoc import DualOf, Follower

TRIANGLE = [(0, 1), (0, 2), (1, 2)]
NODES = range(12)
ZONES = range(3)


def storage(seed: int, hours: int, units: int, modes: bool = False) -> pyo.ConcreteModel:
    """A battery that is large enough to move the price trades in a merit-order market.

    With `modes`, a binary keeps it from buying and selling at once.
    """
    rng = np.random.default_rng(seed)
    times = range(hours)
    offer = np.sort(rng.uniform(10, 150, units)).round(1).tolist()
    size = rng.integers(20, 80, units).tolist()
    shape = 0.55 + 0.25 * np.sin(2 * np.pi * np.arange(hours) / 24) + rng.normal(0, 0.02, hours)
    demand = (sum(size) * shape).round().tolist()
    power = round(0.1 * sum(size))
    efficiency = 0.9

    m = two_levels()
    battery = m.leader
    battery.sell = sell = pyo.Var(times, bounds=(0, power))
    battery.buy = buy = pyo.Var(times, bounds=(0, power))
    battery.level = level = pyo.Var(times, bounds=(0, 4 * power))
    battery.rows = pyo.ConstraintList()
    for t in times:
        before = level[t - 1] if t else 0
        battery.rows.add(level[t] == before + efficiency * buy[t] - sell[t])
    if modes:
        battery.charging = pyo.Var(times, within=pyo.Binary)
        for t in times:
            battery.rows.add(buy[t] <= power * battery.charging[t])
            battery.rows.add(sell[t] <= power * (1 - battery.charging[t]))

    market = m.follower
    market.output = output = pyo.Var(times, range(units), bounds=lambda _, t, g: (0, size[g]))
    market.balance = pyo.Constraint(
        times, rule=lambda _, t: sum(output[t, :]) + sell[t] - buy[t] == demand[t]
    )
    market.cost = pyo.Objective(expr=sum(offer[g] * output[t, g] for t, g in output))
    battery.price = DualOf(market.balance)
    profit = sum(battery.price[t] * (sell[t] - buy[t]) for t in times)
    battery.profit = pyo.Objective(expr=profit, sense=pyo.maximize)
    return m


def investment(seed: int, scenarios: int) -> pyo.ConcreteModel:
    """Size a wind farm that is paid its nodal price, on a three-bus grid."""
    rng = np.random.default_rng(seed)
    farm_bus = 1
    unit_cost = 12.5
    m = two_levels(scenarios)
    m.leader.size = size = pyo.Var(bounds=(0, 400))
    income = 0
    for number, market in m.follower.items():
        _add_scenario(market, size, farm_bus, rng)
        price = DualOf(market.balance)
        m.leader.add_component(f"price_{number}", price)
        income += price[farm_bus] * market.wind / scenarios
    m.leader.profit = pyo.Objective(expr=income - unit_cost * size, sense=pyo.maximize)
    return m


def strategic_bid(seed: int, periods: int = 24, buses: int = 30) -> pyo.ConcreteModel:
    """Bid one generator's output into a DC market, for the most profit at its nodal price.

    The operator clears all periods at once, since the rivals' ramp limits tie them together.
    """
    rng = np.random.default_rng(seed)
    own_bus = 0
    own_cost = 18.0
    own_capacity = 200.0
    price_cap = 150.0
    ring = [(bus, (bus + 1) % buses) for bus in range(buses)]
    chords = [(bus, (bus + int(rng.integers(3, 10))) % buses) for bus in range(0, buses, 3)]
    susceptance = {line: rng.uniform(5, 15) for line in ring + chords}
    rating = {line: rng.uniform(40, 80) for line in susceptance}
    load = rng.uniform(10, 50, buses).tolist()
    profile = (0.8 - 0.2 * np.cos(2 * np.pi * (np.arange(periods) - 4) / 24)).tolist()
    rivals = range(2, buses, 4)
    steps = range(3)
    times = range(periods)
    step_size = {rival: rng.uniform(40, 60) for rival in rivals}
    offer = {rival: np.cumsum(rng.uniform(8, 22, len(steps))).tolist() for rival in rivals}

    m = two_levels()
    m.leader.bid = bid = pyo.Var(times, bounds=(0, price_cap))
    market = m.follower
    market.own = own = pyo.Var(times, bounds=(0, own_capacity))
    market.rival = pyo.Var(times, rivals, steps, bounds=lambda _, t, r, s: (0, step_size[r]))
    market.reserve = pyo.Var(times, range(buses), bounds=(0, None))  # bought at the price cap
    market.angle = angle = pyo.Var(times, range(buses))
    angle[:, own_bus].fix(0)
    market.balance = pyo.Constraint(times, range(buses))
    market.lines = pyo.ConstraintList()
    market.ramps = pyo.ConstraintList()
    for t in times:
        flow = {(i, j): b * (angle[t, i] - angle[t, j]) for (i, j), b in susceptance.items()}
        for line in flow:
            market.lines.add((-rating[line], flow[line], rating[line]))
        supply = {r: sum(market.rival[t, r, s] for s in steps) for r in rivals} | {own_bus: own[t]}
        for bus, outflow in net_outflow(flow.items()).items():
            delivered = supply.get(bus, 0) + market.reserve[t, bus] - outflow
            market.balance[t, bus] = delivered == profile[t] * load[bus]
        for r in rivals if t else ():
            change = supply[r] - sum(market.rival[t - 1, r, s] for s in steps)
            market.ramps.add((-step_size[r] / 3, change, step_size[r] / 3))
    market.cost = pyo.Objective(
        expr=sum(bid[t] * own[t] for t in times)
        + sum(offer[r][s] * output for (_, r, s), output in market.rival.items())
        + price_cap * sum(market.reserve.values())
    )
    m.leader.price = price = DualOf(market.balance)
    m.leader.profit = pyo.Objective(
        expr=sum((price[t, own_bus] - own_cost) * own[t] for t in times), sense=pyo.maximize
    )
    return m


class ZonalGrid(NamedTuple):
    cost: list[float]  # by node
    size: list[int]
    load: list[list[float]]  # by hour and node
    error: list[list[list[float]]]  # of the load, by hour, scenario and node
    lines: list[tuple[int, int, int]]  # with their ratings


def separate_hours(
    seed: int, hours: Iterable[int] = range(24), scenarios: int = 4
) -> pyo.ConcreteModel:
    """Limit the trade between three zones. Each hour's market clears, and is then redispatched."""
    grid = _zonal_grid(np.random.default_rng(seed - 1), scenarios)
    m = pyo.ConcreteModel()
    m.seed = seed  # for a rival that builds each hour alone
    m.limit = pyo.Var(hours, ZONES, bounds=(0, None))
    m.market = Follower(hours)
    m.rows = pyo.ConstraintList()
    places = (hours, range(scenarios), NODES)
    m.up = pyo.Var(*places, bounds=(0, None))
    m.down = pyo.Var(*places, bounds=(0, None))
    m.shed = pyo.Var(*places, bounds=(0, None))
    m.angle = pyo.Var(*places)
    total = 0
    for t, market in m.market.items():
        _add_zonal_market(market, list(m.limit[t, :]), grid, t)
        total += market.cost.expr
        for s in range(scenarios):
            for node in NODES:
                total += _add_redispatch(m, grid, t, s, node) / scenarios
    m.cost = pyo.Objective(expr=total)
    return m


def _add_scenario(
    market: pyo.Block, size: pyo.Var, farm_bus: int, rng: np.random.Generator
) -> None:
    buses = range(3)
    capacity = (150, 150, 400)
    offer = (22, 41, 75)
    susceptance = 500
    wind = round(rng.uniform(0.15, 0.9), 2)
    demand = [0, int(rng.integers(80, 160)), int(rng.integers(120, 260))]
    market.wind = pyo.Var(bounds=(0, None))
    market.angle = pyo.Var([1, 2])
    market.output = pyo.Var(buses, bounds=lambda _, bus: (0, capacity[bus]))
    market.flow = flow = pyo.Var(TRIANGLE, bounds=(-110, 110))
    angle = [0, *market.angle.values()]
    market.available = pyo.Constraint(expr=market.wind <= wind * size)
    market.law = pyo.Constraint(
        TRIANGLE, rule=lambda _, i, j: flow[i, j] == susceptance * (angle[i] - angle[j])
    )
    market.balance = pyo.Constraint(buses)
    for bus in buses:
        inflow = dot([(j == bus) - (i == bus) for i, j in TRIANGLE], flow.values())
        farm = market.wind if bus == farm_bus else 0
        market.balance[bus] = market.output[bus] + farm + inflow == demand[bus]
    market.cost = pyo.Objective(expr=dot(offer, market.output.values()))


def _zonal_grid(rng: np.random.Generator, scenarios: int) -> ZonalGrid:
    nodes = len(NODES)
    cost = rng.uniform(5, 26, nodes).round(2).tolist()
    size = rng.integers(60, 400, nodes).tolist()
    load = (rng.uniform(50, 180, nodes) * rng.uniform(0.6, 1, (24, 1))).round(1).tolist()
    error = rng.normal(0, 8, (24, scenarios, nodes)).round(1).tolist()
    ring = [(n, (n + 1) % nodes) for n in NODES]
    chords = [(n, (n + 5) % nodes) for n in NODES[::3]]
    lines = [(*ends, int(rng.integers(30, 120))) for ends in ring + chords]
    return ZonalGrid(cost, size, load, error, lines)


def _add_zonal_market(market: pyo.Block, limit: list, grid: ZonalGrid, hour: int) -> None:
    market.output = output = pyo.Var(NODES, bounds=lambda _, n: (0, grid.size[n]))
    market.trade = trade = pyo.Var(ZONES)
    market.rows = pyo.ConstraintList()
    for zone in ZONES:
        members = (n for n in NODES if n * len(ZONES) // len(NODES) == zone)
        surplus = sum(output[n] - grid.load[hour][n] for n in members)
        market.rows.add(trade[zone] <= limit[zone])
        market.rows.add(-trade[zone] <= limit[zone])
        market.rows.add(surplus == trade[zone] - trade[(zone + 1) % len(ZONES)])
    market.cost = pyo.Objective(expr=dot(grid.cost, output.values()))


def _add_redispatch(m: pyo.ConcreteModel, grid: ZonalGrid, t: int, s: int, node: int) -> object:
    """Balance one node in one scenario, and return what that costs."""
    premium = 8
    lost_load = 1000
    up = m.up[t, s, node]
    down = m.down[t, s, node]
    shed = m.shed[t, s, node]
    angle = list(m.angle[t, s, :])
    output = m.market[t].output[node] + up - down
    touching = [(a, b) for a, b, _ in grid.lines if node in (a, b)]
    leaving = sum((angle[a] - angle[b]) * (1 if a == node else -1) for a, b in touching)
    m.rows.add((0, output, grid.size[node]))
    m.rows.add(output + shed == grid.load[t][node] + grid.error[t][s][node] + leaving)
    for a, b, rating in grid.lines:
        if a == node:
            m.rows.add((-rating, angle[a] - angle[b], rating))
    cost = grid.cost[node]
    return (cost + premium) * up - (cost - premium) * down + lost_load * shed


CASES = (
    drawn(
        "storage-day",
        "a battery that moves the price, over 24 hours",
        partial(storage, hours=24, units=30),
        5547.828889,  # SCIP and HiGHS
    ),
    drawn(
        "storage-day-modes",
        "the same, with binaries for charging",
        partial(storage, hours=24, units=30, modes=True),
        5547.828889,  # SCIP and HiGHS
    ),
    drawn(
        "storage-week",
        "such a battery over 168 hours",
        partial(storage, hours=168, units=20),
        69813.77778,  # HiGHS, with big-Ms of 80 and of 150
    ),
    drawn(
        "investment-20",
        "the size of a wind farm, under 20 scenarios",
        partial(investment, scenarios=20),
        1228.323611,  # every breakpoint of the size
    ),
    drawn(
        "investment-200",
        "the same, under 200",
        partial(investment, scenarios=200),
        1292.661857,  # the same
    ),
    drawn(
        "market-24",
        "bids into a market of 24 periods and 30 buses",
        strategic_bid,
        status=Status.BEST_KNOWN,
    ),
    drawn(
        "separate-hours",
        "limits on trade between zones, in 24 independent hours",
        separate_hours,
        405128.304,  # the sum of gaoc's proofs of each hour alone
    ),
)
