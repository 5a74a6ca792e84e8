"""Attacks on a power grid, and a market for its reactive power."""

import re
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from benchmarks.case import Case, PublicFile, Status
from benchmarks.writing import two_levels
from pyomo_gaoc import Follower

PGLIB = "github.com/power-grid-lib/pglib-opf, at its tag v18.08,"
RTS_24 = PublicFile("pglib_opf_case24_ieee_rts__api.m", PGLIB)
PSERC_240 = PublicFile("pglib_opf_case240_pserc__api.m", PGLIB)
BASE_MVA = 100


class Line(NamedTuple):
    start: int
    end: int
    susceptance: float
    rating: float


class Grid(NamedTuple):
    """A MATPOWER case, in per unit."""

    load: dict[int, float]  # by bus
    units: list[tuple[int, float]]  # the bus and capacity of each generator in service
    lines: list[Line]


def read_grid(path: Path) -> Grid:
    text = path.read_text()

    def table(name: str) -> list[list[float]]:
        rows = re.search(rf"mpc\.{name} = \[\n(.*?)\n\];", text, re.S)[1].splitlines()
        return [[float(cell) for cell in row.split(";")[0].split()] for row in rows]

    load = {int(bus): demand / BASE_MVA for bus, _, demand, *_ in table("bus")}
    units = [
        (int(bus), max(most, 0) / BASE_MVA)
        for bus, _, _, _, _, _, _, in_service, most, *_ in table("gen")
        if in_service > 0
    ]
    lines = [
        Line(int(start), int(end), x / (r**2 + x**2), rating / BASE_MVA)
        for start, end, r, x, _, rating, *_ in table("branch")
    ]
    return Grid(load, units, lines)


def grid_attack(
    path: Path, budget: int, products: bool = False, switches: int = 0
) -> pyo.ConcreteModel:
    """Cut lines to shed the most load, under DC power flow.

    With `products`, a line is flow == (1 - cut) * b * angle, and not its big-M form. With
    `switches`, the operator may open so many more lines to save load.
    """
    load, units, lines = read_grid(path)
    each_line = range(len(lines))
    m = two_levels()
    m.leader.cut = cut = pyo.Var(each_line, within=pyo.Binary)
    m.leader.budget = pyo.Constraint(expr=sum(cut.values()) <= budget)
    grid = m.follower
    grid.output = pyo.Var(range(len(units)), bounds=lambda _, g: (0, units[g][1]))
    grid.shed = pyo.Var(list(load), bounds=lambda _, bus: (min(load[bus], 0), max(load[bus], 0)))
    grid.angle = pyo.Var(list(load), bounds=(-np.pi, np.pi))
    grid.flow = pyo.Var(each_line, bounds=lambda _, n: (-lines[n].rating, lines[n].rating))
    grid.rows = pyo.ConstraintList()
    out = _add_switching(grid, cut, switches) if switches else cut

    supply = {bus: grid.shed[bus] for bus in load}
    for g, (bus, _) in enumerate(units):
        supply[bus] = supply[bus] + grid.output[g]
    for n, line in enumerate(lines):
        flow = grid.flow[n]
        supply[line.start] = supply[line.start] - flow
        supply[line.end] = supply[line.end] + flow
        drop = line.susceptance * (grid.angle[line.start] - grid.angle[line.end])
        if products:
            grid.rows.add(flow == (1 - out[n]) * drop)
            continue
        for sign in (1, -1):
            grid.rows.add(sign * (flow - drop) <= 2 * np.pi * abs(line.susceptance) * out[n])
            grid.rows.add(sign * flow <= line.rating * (1 - out[n]))
    for bus in load:
        grid.rows.add(supply[bus] == load[bus])
    shed = sum(grid.shed[bus] for bus in load if load[bus] > 0)
    grid.cost = pyo.Objective(expr=shed)
    m.leader.damage = pyo.Objective(expr=shed, sense=pyo.maximize)
    return m


def _add_switching(grid: pyo.Block, cut: pyo.Var, switches: int) -> pyo.Var:
    """Return the binaries of the lines that are out, whether cut or opened."""
    grid.out = pyo.Var(cut.index_set(), within=pyo.Binary)
    grid.lost = pyo.Constraint(cut.index_set(), rule=lambda _, n: grid.out[n] >= cut[n])
    grid.crews = pyo.Constraint(expr=sum(grid.out.values()) <= switches + sum(cut.values()))
    return grid.out


class Plant(NamedTuple):
    power: float
    most_out: float  # of reactive power, in Mvar
    most_in: float
    square_cost: float
    linear_cost: float


# CIGRE's grid of 13 buses, in per unit
LINE = 1.94292562 - 11.84202753j
TRANSFORMER = -1j / 0.013
ADMITTANCE = {
    (1, 2): LINE,
    (1, 6): LINE / 3,
    (2, 5): LINE / 3,
    (3, 4): 2 * LINE,
    (4, 5): LINE / 3,
    (4, 6): LINE / 3,
    (6, 7): 1000 * LINE,
    (8, 9): 0.80206051 - 7.62935603j,
    (7, 13): TRANSFORMER / 2,
    **dict.fromkeys([(1, 8), (3, 9), (1, 10), (2, 11), (3, 12)], TRANSFORMER),
}
CHARGING = dict(
    enumerate([0.2761, 0.2761, 0.1381, 0.5523, 0.4142, 0.4143, 1e-4, 1.5651, 1.5651], 1)
)
LOAD = {2: 2.85 + 2j, 3: 3.25 + 2.44j, 4: 3.26 + 0.84j, 5: 1.03 - 0.18j, 6: 4.35 + 1.16j}
PLANTS = {
    10: Plant(5, 500, 350, 0.0008, 0.7),
    11: Plant(5, 360, 250, 0.0025, 1.8),
    12: Plant(2, 250, 170, 0.0018, 1.4),
    13: Plant(3, 220, 150, 0.002, 2),
}
SLACK_BUS = 8


def reactive_prices() -> pyo.ConcreteModel:
    """An operator buys reactive power from four plants, to meet the AC equations."""
    buses = range(1, 14)
    m = pyo.ConcreteModel()
    m.price = pyo.Var(list(PLANTS), ["out", "in"], bounds=(0, 500))
    m.slack = pyo.Var(bounds=(-2, 2))
    m.voltage = v = pyo.Var(buses, bounds=(0.95, 1.05), initialize=1)
    m.angle = pyo.Var(buses, bounds=(-3.14, 3.14), initialize=0)
    v[SLACK_BUS].fix(1.03)
    m.angle[SLACK_BUS].fix(0)
    active = {n: (m.slack if n == SLACK_BUS else 0) - LOAD.get(n, 0).real for n in buses}
    reactive = {n: CHARGING.get(n, 0) * v[n] ** 2 - LOAD.get(n, 0).imag for n in buses}

    m.plants = Follower(list(PLANTS))
    paid = 0
    for n, block in m.plants.items():
        paid = paid + _add_plant(block, PLANTS[n], m.price[n, "out"], m.price[n, "in"])
        active[n] = active[n] + PLANTS[n].power
        reactive[n] = reactive[n] + block.out - block.taken
    for ends, y in ADMITTANCE.items():
        for i, j in (ends, ends[::-1]):
            cos = pyo.cos(m.angle[i] - m.angle[j])
            sin = pyo.sin(m.angle[i] - m.angle[j])
            active[i] -= y.real * v[i] ** 2 - v[i] * v[j] * (y.real * cos + y.imag * sin)
            reactive[i] -= -y.imag * v[i] ** 2 - v[i] * v[j] * (y.real * sin - y.imag * cos)
    m.active_power = pyo.Constraint(buses, rule=lambda _, n: active[n] == 0)
    m.reactive_power = pyo.Constraint(buses, rule=lambda _, n: reactive[n] == 0)
    m.cost = pyo.Objective(expr=paid + 1e-4 * sum(price**2 for price in m.price.values()))
    return m


def _add_plant(block: pyo.Block, plant: Plant, price_out: pyo.Var, price_in: pyo.Var) -> object:
    """Return its income."""
    dearer_in = 1.5
    block.out = out = pyo.Var(bounds=(0, plant.most_out / BASE_MVA))
    block.taken = taken = pyo.Var(bounds=(0, plant.most_in / BASE_MVA))
    income = BASE_MVA * (price_out * out + price_in * taken)
    squares = BASE_MVA**2 * plant.square_cost * (out**2 + dearer_in * taken**2)
    cost = squares + BASE_MVA * plant.linear_cost * (out + dearer_in * taken)
    block.profit = pyo.Objective(expr=income - cost, sense=pyo.maximize)
    return income


def _attack(buses: int, file: PublicFile, budget: int, value: float, status: Status) -> list[Case]:
    name = f"grid-{buses}-k{budget}"
    build = partial(grid_attack, budget=budget)
    about = f"{budget} of the lines cut, in a grid of {buses} buses"
    return [
        Case(name, about, build, value, status, file),
        Case(
            f"{name}-products",
            "the same, with switches for big-Ms",
            partial(build, products=True),
            value,
            status,
            file,
            same_as=name,
        ),
    ]


# The proved values are from enumeration. The others are those of Sundar and others
# (github.com/kaarthiksundar/resource-constrained-nk), with more digits.
CASES = (
    *_attack(24, RTS_24, 2, 3.9985, Status.PROVED),
    *_attack(24, RTS_24, 3, 7.365597913, Status.PROVED),
    *_attack(240, PSERC_240, 1, 119.4512857, Status.PROVED),
    *_attack(240, PSERC_240, 2, 219.1939193, Status.BEST_KNOWN),
    *_attack(240, PSERC_240, 4, 418.8882181, Status.BEST_KNOWN),
    Case(
        "switching-attack-k2",
        "grid-24-k2, where the operator may open 2 more lines",
        partial(grid_attack, budget=2, switches=2),
        3.9985,
        file=RTS_24,
    ),
    Case(
        "reactive-prices",
        "prices for reactive power, under AC equations",
        reactive_prices,
        1760.2176,  # Ipopt, on the relaxed optimality conditions
        Status.BEST_KNOWN,
    ),
)
