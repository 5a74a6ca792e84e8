"""A government steers a producer's emissions by taxes and subsidies."""

from functools import partial

import numpy as np
import pyomo.environ as pyo

from benchmarks.case import Status, drawn
from benchmarks.writing import dot, two_levels


def heat_policy(
    seed: int, without: str | None = None, hours: int = 73, plants: int = 20, pumps: int = 6
) -> pyo.ConcreteModel:
    """Spend the least to cut a heat utility's emissions by a tenth, and raise its bill by no more.

    `without` is "tax" or "subsidy", if that lever may not be used.
    """
    rng = np.random.default_rng(seed)
    times = range(hours)
    units = range(plants + pumps)
    old = units[:plants]
    new = units[plants:]
    season = np.cos(2 * np.pi * np.arange(hours) / hours)
    demand = (6000 + 3500 * season + rng.normal(0, 400, hours)).round().tolist()
    power_price = rng.uniform(30, 140, hours)
    size = rng.uniform(300, 1200, plants).round().tolist() + [500] * pumps
    carbon = (rng.uniform(0.1, 0.7, plants) * (rng.random(plants) < 0.5)).round(3).tolist()
    power_used = np.r_[-rng.uniform(0, 0.6, plants), rng.uniform(0.2, 0.3, pumps)]
    fuel = np.r_[rng.uniform(30, 110, plants), [25] * pumps]
    price = (fuel + np.outer(power_price, power_used)).round(2).tolist()
    building_cost = rng.uniform(400, 900, pumps).round()

    m = two_levels()
    m.leader.tax = tax = pyo.Var(bounds=(0, 1000))
    m.leader.subsidy = subsidy = pyo.Var(bounds=(0, 500))
    utility = m.follower
    utility.heat = heat = pyo.Var(times, units, bounds=lambda _, t, j: (0, size[j]))
    utility.built = built = pyo.Var(new, bounds=(0, None))
    utility.balance = pyo.Constraint(times, rule=lambda _, t: sum(heat[t, :]) == demand[t])
    utility.capacity = pyo.Constraint(times, new, rule=lambda _, t, j: heat[t, j] <= built[j])
    emitted = sum(carbon[j] * heat[t, j] for t in times for j in old)
    spent = subsidy * sum(heat[t, j] for t in times for j in new) - tax * emitted
    running = sum(price[t][j] * heat[t, j] for t, j in heat)
    bill = running - spent + dot(building_cost, built.values())
    utility.bill = pyo.Objective(expr=bill)

    tax.fix(0)  # the caps are relative to no policy
    subsidy.fix(0)
    pyo.SolverFactory("highs").solve(m)
    m.leader.spent = pyo.Objective(expr=spent)
    m.leader.clean = pyo.Constraint(expr=emitted <= 0.9 * round(pyo.value(emitted)))
    m.leader.affordable = pyo.Constraint(expr=bill <= 1.1 * round(pyo.value(bill)))
    tax.fixed = without == "tax"
    subsidy.fixed = without == "subsidy"
    return m


def carbon_tax(seed: int, units: int = 12, hours: int = 24) -> pyo.ConcreteModel:
    """Take the least tax that cuts the emissions of a producer who commits plants by a fifth."""
    rng = np.random.default_rng(seed)
    plants = range(units)
    times = range(hours)
    size = rng.integers(60, 300, units).tolist()
    carbon = rng.uniform(0.3, 1.1, units).round(2)
    fuel = (75 - 45 * carbon + rng.normal(0, 4, units)).round(1)
    start_cost = (size * rng.uniform(10, 40, units)).round()
    shape = 0.5 + 0.2 * np.sin(2 * np.pi * np.arange(hours) / hours) + rng.normal(0, 0.03, hours)
    demand = (sum(size) * shape).round().tolist()
    usual_emissions = round(np.quantile(carbon, 0.75) * sum(demand))

    m = two_levels()
    m.leader.tax = tax = pyo.Var(bounds=(0, 200))
    producer = m.follower
    producer.on = on = pyo.Var(plants, times, within=pyo.Binary)
    producer.starts = starts = pyo.Var(plants, times, bounds=(0, 1))
    producer.output = output = pyo.Var(plants, times, bounds=(0, None))
    producer.rows = pyo.ConstraintList()
    producer.balance = pyo.Constraint(times, rule=lambda _, t: sum(output[:, t]) == demand[t])
    for g, t in on:
        was_on = on[g, t - 1] if t else 0
        producer.rows.add(output[g, t] <= size[g] * on[g, t])
        producer.rows.add(output[g, t] >= 0.5 * size[g] * on[g, t])
        producer.rows.add(starts[g, t] >= on[g, t] - was_on)
    made = [sum(output[g, :]) for g in plants]
    started = [sum(starts[g, :]) for g in plants]
    m.emitted = pyo.Expression(expr=dot(carbon, made))
    m.cost = pyo.Expression(expr=dot(fuel, made) + dot(start_cost, started))
    producer.cost = pyo.Objective(expr=m.cost + tax * m.emitted)
    m.leader.clean = pyo.Constraint(expr=m.emitted <= 0.8 * usual_emissions)
    m.leader.taken = pyo.Objective(expr=tax * m.emitted)
    return m


CASES = (
    drawn(
        "heat-policy",
        "a tax and a subsidy for a heat utility",
        heat_policy,
        -142461.4752,  # a scan of both
        Status.BEST_KNOWN,
    ),
    drawn(
        "heat-subsidy",
        "the same, with the subsidy alone",
        partial(heat_policy, without="tax"),
        status=Status.BEST_KNOWN,
    ),
    drawn(
        "heat-tax",
        "the same, with the tax alone",
        partial(heat_policy, without="subsidy"),
        status=Status.BEST_KNOWN,
    ),
    drawn(
        "carbon-tax",
        "a tax on a producer who commits 12 plants",
        carbon_tax,
        876810.7611,  # every breakpoint of the tax
    ),
)
