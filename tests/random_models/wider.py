"""Problems with quadratic followers, pessimistic ties, or a binary times y in a follower's row."""

from tests.random_models.draws import Draws, product, times, total
from tests.random_models.mixed import any_leader, start
from tests.random_models.problem import Level, Row


def quadratic_followers(rng):
    draws, kind = start(rng)
    leader = any_leader(draws)
    followers = draws.followers(leader.names)
    for follower in followers:
        if follower is followers[0] or draws.chance(0.5):
            add_squares(draws, follower)
    return draws.problem(kind, leader, followers)


def pessimistic_ties(rng):
    """Few whole values of x, and followers who are often indifferent."""
    draws = Draws(rng, boxed=True)
    x = [f"x{number}" for number in range(rng.randint(1, 2))]
    leader = Level(
        [draws.between(name, rng.choice([0, -1]), rng.randint(1, 3), True) for name in x]
    )
    followers = draws.followers(x)
    for follower in followers:
        if follower.rows and draws.chance(0.4):  # a cost that is level along one of its rows
            follower.objective = total(rng.choice(follower.rows).body, draws.linear(x))
        if draws.chance(0.15):
            add_squares(draws, follower)
    problem = draws.problem(rng.choice(["linear", "linear", "bilinear"]), leader, followers, 0)
    problem.ties = "pessimistic"
    return problem


def switched_rows(rng):
    draws, kind = start(rng)
    draws.boxed = True
    leader = Level(draws.binaries(rng.randint(1, 3)))
    switches = leader.names
    leader.variables += draws.variables("u", rng.choice([0, 0, 1]))
    followers = draws.followers(leader.names)
    for _ in range(rng.randint(1, 3)):
        follower = rng.choice(followers)
        switch = (rng.choice(switches),)
        state = rng.choice([{switch: 1}, {(): 1, switch: -1}])  # on, or not cut
        switched = product(state, draws.linear(follower.names, 0.5))
        follower.rows.append(draws.row_of(total(switched, draws.linear(follower.names, 0.3))))
    if draws.chance(0.2):
        _state_bounds_as_a_row(rng.choice(followers))
    if draws.chance(0.15):
        add_squares(draws, followers[0])
    return draws.problem(kind, leader, followers)


def add_squares(draws, follower):
    squares = draws.squares(follower.names, draws.rng.randint(1, len(follower.names) + 1))
    follower.objective = total(follower.objective, times(squares, follower.sense))


def _state_bounds_as_a_row(follower):
    variable = follower.variables[0]
    follower.rows.append(Row({(variable.name,): 2}, 2 * variable.lower, 2 * variable.upper))
    variable.lower = None
    variable.upper = None
