"""Problems with integer followers, within what tests/oracle/integers.py can enumerate."""

import math

from tests.random_models.draws import Draws, payments, product, times, total
from tests.random_models.problem import Level, Problem, Row

FRACTIONS = (0.1, 0.25, 0.5, 1 / 3, 1.5, 0.7, 2.35)


def whole(rng):
    """All is integer. Rows may have fractional or irrational coefficients."""
    draws = Draws(rng, boxed=True)
    leader = _integer_leader(draws)
    followers = _followers(draws, leader.names, leader.names, continuous=0)
    if draws.chance(0.5):
        for follower in followers:
            follower.rows = [_uneven(draws, row) for row in follower.rows]
    return _problem(draws, leader, followers)


def mixed(rng):
    """Integer x, and followers that have continuous variables too, or only those."""
    draws = Draws(rng, boxed=True)
    leader = _integer_leader(draws)
    followers = _followers(draws, leader.names, leader.names, continuous=2)
    return _problem(draws, leader, followers, may_mix=True)


def prices(rng):
    """Continuous x in the costs alone."""
    draws = Draws(rng, boxed=True)
    count = rng.randint(1, 3)
    leader = Level([draws.between(f"x{n}", rng.choice([0, 0, -2]), 5) for n in range(count)])
    switches = [draws.between("u", 0, 1, integer=True)] * draws.chance(0.25)
    in_rows = [each.name for each in switches]
    followers = _followers(draws, in_rows, leader.names, rng.choice([0, 0, 1]), odds_of_costs=1)
    leader.variables += switches
    return _problem(draws, leader, followers)


def thresholds(rng):
    """A continuous x in the rows, and sometimes in the costs too."""
    draws = Draws(rng, boxed=True)
    leader = Level([draws.between("x0", rng.choice([0, -2]), 4)])
    leader.variables += [draws.between("u", 0, 1, integer=True)] * draws.chance(0.3)
    followers = _followers(draws, leader.names, ["x0"], continuous=rng.choice([0, 1, 2]))
    return _problem(draws, leader, followers)


def beside_a_square(rng):
    """One x, of either kind, to which an integer follower and a quadratic one answer."""
    draws = Draws(rng, boxed=True)
    leader = Level([draws.between("x0", rng.choice([0, -2]), 4, draws.chance(0.4))])
    in_rows = leader.names if draws.chance(0.5) else []
    followers = _followers(draws, in_rows, leader.names, rng.choice([0, 1]), odds_of_costs=0.7)
    curved = Level([draws.between("w", rng.choice([0, -3]), rng.randint(1, 5))])
    slope = {("w",): rng.randint(-6, 3), ("w", "x0"): rng.randint(-3, 3)}
    curved.objective = total({("w", "w"): rng.randint(1, 3)}, slope)
    if draws.chance(0.4):
        curved.rows.append(draws.row_of(draws.linear(["x0"]) | {("w",): 1}))
    return _problem(draws, leader, [followers[0], curved])


def interdiction(rng):
    """Binaries take items from a follower that packs them, or give them."""
    draws = Draws(rng, boxed=True)
    count = rng.randint(3, 5)
    leader = Level(draws.binaries(count))
    items = [draws.between(f"y{n}", 0, rng.choice([1, 1, 1, 2]), True) for n in range(count)]
    items[-1].integer = draws.chance(0.8)
    follower = Level(items, sense=-1)
    follower.objective = {(name,): rng.choice([-1, *range(1, 9)]) for name in follower.names}
    for _ in range(rng.randint(1, 2)):
        weights = {(name,): rng.choice([-1, *range(6)]) or 2.5 for name in follower.names}
        follower.rows.append(Row(weights, None, rng.randint(2, 9)))
    gives = draws.chance(0.25)
    for item in items:
        link = (rng.choice(leader.names) if draws.chance(0.2) else f"x{item.name[1:]}",)
        most = rng.choice([1, item.upper, item.upper])
        body = {(item.name,): 1, link: -most if gives else most}
        follower.rows.append(Row(body, None, 0 if gives else item.upper))
    budget = {(name,): rng.randint(1, 3) for name in leader.names}
    leader.rows.append(Row(budget, 4, None) if gives else Row(budget, None, rng.randint(1, 5)))
    if draws.chance(0.3):
        return _problem(draws, leader, [follower])
    own = draws.linear(leader.names) if draws.chance(0.3) else {}
    leader.objective = total(follower.objective, own)
    return Problem("linear", leader, [follower])


def _integer_leader(draws):
    rng = draws.rng
    count = rng.randint(1, 3)
    widest = rng.choice([1, 1, 2, 9 // count])
    starts = [rng.choice([0, 0, -1]) for _ in range(count)]
    return Level([draws.between(f"x{n}", low, low + widest, True) for n, low in enumerate(starts)])


def _followers(draws, in_rows, in_costs, continuous, odds_of_costs=0.25):
    """The first has an integer variable. A second may be continuous."""
    rng = draws.rng
    followers = []
    count = rng.choices([1, 2], [3, 1])[0]
    for letter in "yz"[:count]:
        integers = rng.randint(1, 4 - count)
        if followers and continuous and draws.chance(0.5):
            integers = 0
        widest = rng.choice([1, 1, 2, 6 // (count * integers or 1)])
        starts = [rng.choice([0, 0, 0, -1]) for _ in range(integers)]
        follower = Level(
            [
                draws.between(f"{letter}{n}", low, low + widest, True)
                for n, low in enumerate(starts)
            ],
            sense=rng.choice([1, -1]),
        )
        follower.variables += draws.variables(letter * 2, rng.randint(not integers, continuous))
        y = follower.names
        for _ in range(rng.randint(1, 3)):
            seen = draws.linear(in_rows) if in_rows and draws.chance(0.8) else {}
            follower.rows.append(draws.row_of(draws.linear(y) | seen))
        follower.objective = total(draws.linear(y), draws.linear(y)) or draws.linear(y)
        if draws.chance(odds_of_costs):
            taxes = (product({(name,): 1}, draws.linear(y, 0.5)) for name in in_costs)
            follower.objective = total(follower.objective, *taxes)
        followers.append(follower)
    return followers


def _uneven(draws, row):
    factors = [*FRACTIONS, math.sqrt(2), math.pi] if draws.chance(0.3) else FRACTIONS
    return draws.row_of({names: w * draws.rng.choice(factors) for names, w in row.body.items()})


def _problem(draws, leader, followers, may_mix=False):
    """Give the leader rows and an objective, which is linear in what the oracle solves LPs for."""
    rng = draws.rng
    x = leader.names
    y = [each for follower in followers for each in follower.variables]
    integers = [each.name for each in y if each.integer]
    exposed = [each.name for each in y] if may_mix else integers
    leader.rows += [draws.row(x) for _ in range(rng.choice([0, 0, 1]))]
    leader.rows += [draws.row(x + exposed) for _ in range(rng.choice([0, 0, 0, 1]))]
    cost = draws.linear(x + [each.name for each in y]) | {(): rng.randint(-2, 2)}
    kind = rng.choices(["linear", "convex", "bilinear", "opposite"], [4, 2, 3, 1])[0]
    free = [each.name for each in leader.variables if not each.integer]
    if kind == "convex":
        squared = [name for name in x if len(free) < 2 or name not in free] + integers
        cost = total(cost, draws.squares(squared, rng.randint(1, 2)))
    elif kind == "bilinear":
        earned = total(*map(payments, followers)) if draws.chance(0.7) else {}
        cost = total(cost, times(earned, -1) or product(draws.linear(x), draws.linear(exposed)))
    elif kind == "opposite":
        cost = total(*(times(each.objective, -each.sense) for each in followers))
        kind = "bilinear" if any(map(payments, followers)) else "linear"
    leader.sense = rng.choice([1, -1])
    leader.objective = times(total(cost), leader.sense)
    return Problem(kind, leader, followers)
