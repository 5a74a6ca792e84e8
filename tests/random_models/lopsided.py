"""Quadratic followers whose numbers differ in size in ways that no choice of units removes.

Each has one optimal answer, and the leader's variables are bounded integers.
"""

from tests.random_models.draws import Draws, product, times, total
from tests.random_models.problem import Level, Problem, Row, Variable


def classifier(rng):
    """A support vector machine on features in mixed units. The leader weighs its hinge losses."""
    units = [_size(rng, -3, 3) for _ in range(rng.randint(2, 3))]
    weights = [Variable(f"w{number}", None, None) for number in range(len(units))]
    losses = [Variable(f"loss{number}", 0, None) for number in range(rng.randint(3, 5))]
    follower = Level(weights + losses)
    follower.objective = {(each.name, each.name): 0.5 for each in weights}
    step = _size(rng, -3, 1)
    for loss in losses:
        follower.rows.append(Row(_score(rng, units) | {(loss.name,): 1}, 1, None))
        follower.objective["x", loss.name] = step
    leader = Level([Variable("x", 1, 4, integer=True)], objective=_score(rng, units))
    return Problem("linear", leader, [follower])


def ridge(rng):
    """Least squares on features in mixed units, with a ridge. The leader moves the observations."""
    units = [_size(rng, -3, 3) for _ in range(rng.randint(2, 4))]
    lower = rng.choice([None, 0])
    follower = Level([Variable(f"w{number}", lower, None) for number in range(len(units))])
    weight = _size(rng, -3, 1)
    errors = [
        _score(rng, units) | {("x",): rng.randint(-2, 2), (): rng.randint(-3, 3)}
        for _ in range(rng.randint(2, 5))
    ]
    penalty = {(name, name): weight for name in follower.names}
    follower.objective = total(penalty, *(product(error, error) for error in errors))
    leader = Level([Variable("x", -2, 2, integer=True)], objective=_score(rng, units))
    return Problem("linear", leader, [follower])


def dispatch(rng):
    """Plants of equal cost, between which only a slight square decides, and a dear shortfall."""
    leader = Level([Variable(f"x{number}", 0, 1, integer=True) for number in range(2)])
    plants = [f"g{number}" for number in range(rng.randint(3, 5))]
    follower = Level([Variable(name, 0, None) for name in (*plants, "shed")])
    unit = _size(rng, 0, 2)
    demand = unit * rng.randint(2, 6)
    follower.rows.append(Row({(name,): 1 for name in follower.names}, demand, demand))
    follower.objective = {("shed",): _size(rng, 2, 5)}
    square = _size(rng, -9, -2)
    for name in plants:
        outage = {(rng.choice(leader.names),): unit * rng.randint(0, 1)}
        follower.rows.append(Row({(name,): 1} | outage, None, unit * rng.randint(1, 5)))
        follower.objective[name,] = rng.choice([20, 20, 35])
        follower.objective[name, name] = square * rng.randint(1, 3)
    leader.objective = {(name,): rng.randint(1, 9) for name in leader.names + follower.names}
    return Problem("linear", leader, [follower])


def uneven_squares(rng):
    """Any small follower, with a square of a size of its own on each variable."""
    draws = Draws(rng, boxed=rng.random() < 0.5)
    leader = Level([draws.between(f"x{n}", 0, 2, integer=True) for n in range(rng.randint(1, 2))])
    follower = draws.follower("y", 4, leader.names)
    squares = {(name, name): _size(rng, -7, 3) for name in follower.names}
    follower.objective = total(follower.objective, times(squares, follower.sense))
    leader.objective = draws.linear(leader.names + follower.names)
    return Problem("linear", leader, [follower])


def _size(rng, least_power, most_power):
    return 10.0 ** rng.randint(least_power, most_power)


def _score(rng, units):
    """The weights times the features of one sample."""
    return {(f"w{j}",): unit * round(rng.gauss(0, 1), 2) for j, unit in enumerate(units)}


KINDS = {each.__name__: each for each in (classifier, ridge, dispatch, uneven_squares)}
