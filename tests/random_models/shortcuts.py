"""Problems whose structure allows a proof that does not branch on pairs."""

from tests.random_models.draws import Draws, product, times, total
from tests.random_models.mixed import start
from tests.random_models.problem import Level, Problem, Row, Variable
from tests.random_models.wider import add_squares


def few_prices(rng):
    """Taxes on sums of y steer a follower, whose rows see no x. The leader has caps on y."""
    draws = Draws(rng, boxed=True)
    x = [f"x{number}" for number in range(rng.randint(1, 3))]
    leader = Level([draws.between(name, rng.choice([0, -2]), 6, draws.chance(0.1)) for name in x])
    follower = Level(draws.variables("y", rng.randint(2, 5)), sense=rng.choice([1, -1]))
    y = follower.names
    follower.rows = [draws.row(y) for _ in range(rng.randint(1, 3))]
    taxes = (product({(name,): 1}, draws.linear(y, 0.5)) for name in x)
    follower.objective = total(draws.linear(y), draws.linear(y), *taxes)
    if draws.chance(0.3):
        leader.variables += draws.variables("u", 1)
    leader.rows += [draws.row(y) for _ in range(rng.randint(0, 1))]
    kind = rng.choice(["linear", "convex", "bilinear", "bilinear"])
    return draws.problem(kind, leader, [follower], odds_of_prices=0)


def worst_case(rng):
    """The leader moves the follower's limits within a budget, to make it pay the most."""
    draws = Draws(rng, boxed=True)
    x = [f"x{number}" for number in range(rng.randint(2, 5))]
    leader = Level([draws.between(name, 0, rng.choice([1, 1, 1, 2])) for name in x])
    draws.anchor |= dict.fromkeys(x, 0)
    dearest = rng.choice([1, 1, 3])
    for _ in range(rng.choice([1, 1, 2])):
        spent = {(name,): rng.randint(1, dearest) for name in x if draws.chance(0.9)}
        leader.rows.append(Row(spent or {(x[0],): 1}, None, rng.choice([1, 2, 2, 1.5])))
    follower = Level(draws.variables("y", rng.randint(2, 3)))
    y = follower.names
    follower.objective = draws.linear(y)
    for number in range(rng.randint(1, 3)):
        body = draws.linear(y) | draws.linear(x, 0.5)
        if draws.chance(0.7):  # a dear way out, so that every x leaves the row feasible
            shortfall = f"s{number}"
            draws.anchor[shortfall] = 0
            follower.variables.append(Variable(shortfall, 0, None))
            follower.objective[(shortfall,)] = rng.randint(2, 9)
            body[(shortfall,)] = 1
        follower.rows.append(Row(body, draws.at_anchor(body) - rng.randint(0, 1), None))
    leader.objective = total(follower.objective, draws.linear(x) if draws.chance(0.4) else {})
    leader.sense = -1
    return Problem("linear", leader, [follower])


def few_designs(rng):
    """The followers see only small integers. The leader may have variables that they do not see."""
    draws, kind = start(rng)
    x = [f"x{number}" for number in range(rng.randint(1, 3))]
    leader = Level([draws.between(name, rng.choice([0, 0, -1]), 2, True) for name in x])
    followers = draws.followers(x)
    if draws.chance(0.4):
        add_squares(draws, followers[0])
    leader.variables += draws.variables("u", rng.choice([0, 0, 1]))
    return draws.problem(kind, leader, followers, odds_of_prices=0.15)


def independent_parts(rng):
    """Two or three problems that only the sum of their objectives joins."""
    draws, kind = start(rng)
    whole = Problem(kind, Level([]), [])
    for letter in "abc"[: rng.randint(2, 3)]:
        leader = Level(draws.variables(f"x{letter}", 1))
        follower = draws.follower(f"y{letter}", 2, leader.names)
        draws.problem(kind, leader, [follower], odds_of_prices=0)
        whole.leader.variables += leader.variables
        whole.leader.rows += leader.rows
        whole.leader.objective = total(
            whole.leader.objective, times(leader.objective, leader.sense)
        )
        whole.followers.append(follower)
    return whole
