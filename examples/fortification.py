"""Protect a few depots, so that the worst attack on the others lengthens deliveries the least."""

import math

import pyomo.environ as pyo

import pyomo_gaoc  # noqa: F401  (registers the solver)

# Each town's place in kilometres, and its deliveries a day.
TOWNS = {
    "Ashby": ((10, 80), 40),
    "Brook": ((25, 60), 25),
    "Carlow": ((15, 20), 55),
    "Dunmore": ((45, 85), 30),
    "Elgin": ((50, 50), 90),
    "Fenton": ((40, 10), 20),
    "Garth": ((70, 70), 35),
    "Hale": ((75, 30), 60),
    "Ilford": ((95, 90), 45),
    "Jarrow": ((90, 5), 15),
}
DEPOTS = ["Ashby", "Carlow", "Elgin", "Garth", "Hale", "Ilford"]
DELIVERIES = {town: deliveries for town, (_, deliveries) in TOWNS.items()}
DISTANCE = {
    (town, depot): math.dist(TOWNS[town][0], TOWNS[depot][0]) for town in TOWNS for depot in DEPOTS
}


def build_model(guards=2, attacks=2):
    m = pyo.ConcreteModel()
    m.leader = pyo.Block()
    m.follower = pyo.Block()
    m.leader.protected = protected = pyo.Var(DEPOTS, within=pyo.Binary)
    m.leader.budget = pyo.Constraint(expr=sum(protected.values()) <= guards)

    m.follower.lost = lost = pyo.Var(DEPOTS, within=pyo.Binary)
    m.follower.serves = serves = pyo.Var(list(DISTANCE), bounds=(0, 1))
    m.follower.budget = pyo.Constraint(expr=sum(lost.values()) <= attacks)

    @m.follower.Constraint(DEPOTS)
    def exposed(_, depot):
        return lost[depot] <= 1 - protected[depot]

    @m.follower.Constraint(list(TOWNS))
    def served(_, town):
        return sum(serves[town, :]) == 1

    @m.follower.Constraint(list(DISTANCE))
    def nearest(_, town, depot):
        further = [each for each in DEPOTS if DISTANCE[town, each] > DISTANCE[town, depot]]
        return sum(serves[town, each] for each in further) <= lost[depot]

    driven = sum(
        DELIVERIES[town] * DISTANCE[town, depot] * serves[town, depot] for town, depot in DISTANCE
    )
    m.follower.driven = pyo.Objective(expr=driven, sense=pyo.maximize)
    m.leader.driven = pyo.Objective(expr=driven)
    return m


def main():
    m = build_model()
    results = pyo.SolverFactory("gaoc").solve(m)
    print(f"{results.solver.termination_condition}: at worst {m.leader.driven():,.0f} km a day")
    print("protect", *(depot for depot in DEPOTS if m.leader.protected[depot].value))
    print("the attack then takes", *(depot for depot in DEPOTS if m.follower.lost[depot].value))


if __name__ == "__main__":
    main()
