"""Set tolls for the most revenue, while each group of drivers takes its cheapest route."""

import pyomo.environ as pyo

import pyomo_gaoc  # noqa: F401  (registers the solver)

# What a trip along each one-way road costs in fuel and time.
ROADS = {
    ("A", "B"): 2,
    ("B", "C"): 2,
    ("C", "D"): 1,
    ("A", "C"): 9,
    ("B", "D"): 10,
    ("A", "E"): 6,
    ("B", "E"): 3,
    ("E", "C"): 5,
    ("E", "D"): 8,
}
TOLLED = [("A", "B"), ("B", "C"), ("C", "D")]
DRIVERS = {("A", "D"): 30, ("A", "C"): 20, ("B", "D"): 25, ("E", "D"): 10}
TOWNS = sorted({town for road in ROADS for town in road})


def build_model(max_toll=None):
    m = pyo.ConcreteModel()
    m.leader = pyo.Block()
    m.leader.toll = toll = pyo.Var(TOLLED, bounds=(0, max_toll))

    @m.Block(list(DRIVERS))
    def follower(trip, origin, destination):
        trip.share = share = pyo.Var(list(ROADS), bounds=(0, 1))
        trip.paid = pyo.Expression(expr=sum(toll[road] * share[road] for road in TOLLED))
        trip.cost = pyo.Objective(expr=sum(ROADS[road] * share[road] for road in ROADS) + trip.paid)

        @trip.Constraint(TOWNS)
        def balance(_, town):
            leaving = sum(share[start, end] for start, end in ROADS if start == town)
            arriving = sum(share[start, end] for start, end in ROADS if end == town)
            return leaving - arriving == {origin: 1, destination: -1}.get(town, 0)

    m.leader.revenue = pyo.Objective(
        expr=sum(DRIVERS[trip] * m.follower[trip].paid for trip in DRIVERS), sense=pyo.maximize
    )
    return m


def main():
    m = build_model()
    results = pyo.SolverFactory("gaoc").solve(m)
    print(f"{results.solver.termination_condition}: revenue {m.leader.revenue():.2f}")
    for (start, end), toll in m.leader.toll.items():
        print(f"toll on {start}{end}: {toll.value:.2f}")
    for (origin, destination), trip in m.follower.items():
        route = [start + end for (start, end), share in trip.share.items() if share.value > 1e-6]
        print(f"from {origin} to {destination}:", *route)


if __name__ == "__main__":
    main()
