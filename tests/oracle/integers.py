"""Brute force for small problems with integer followers, on the plain data of tests.random_models.

It lists every integer point, and every vertex of a follower's continuous rest. No MIP is solved.
All variables are bounded. The leader has at most one continuous variable, unless they are all only
in costs. With any, its rows have no continuous y, so that some vertex is the best tie. With at most
one, a follower may instead have one variable and its square.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial as InX
from scipy.optimize import linprog

from tests.oracle.points import TOLERANCE

EXACT = 1e-9
LENIENT = 5e-7
NEARBY = 1e-7  # the step to either side of an x at which something changes


def has_integer_follower(problem):
    return any(each.integer for level in problem.followers for each in level.variables)


def least_cost(problem):
    """The infimum of the leader's objective as a cost; infinite if there is no point."""
    free = [each for each in problem.leader.variables if not each.integer]
    costs = [math.inf]
    for known in _integer_points(problem.leader):
        if not free:
            costs.append(_best_tie(problem, known))
        elif len(free) == 1:
            costs.append(_best_on_a_line(problem, known, *free))
        else:
            costs.append(_best_prices(problem, known, free))
    return min(costs)


def violations(problem, loaded):
    """Name what keeps these values from being bilevel feasible. An unused variable has None."""
    variables = [each for level in problem.levels for each in level.variables]
    values = {v.name: v.lower if loaded[v.name] is None else loaded[v.name] for v in variables}
    found = [
        f"{each.name} is fractional" for each in variables if each.integer and values[each.name] % 1
    ]
    slacks = [each for level in problem.levels for each in _slacks(level)]
    found += [f"{each} is negative" for each in slacks if value(each, values) < -TOLERANCE]
    x = {name: values[name] for name in problem.leader.names}
    for follower in problem.followers:
        # Another solver's tolerance may open an answer that x has only just cut off.
        for answer in _feasible(follower, x, _answers(follower, x), LENIENT):
            if _cost(follower, x | answer) < _cost(follower, values) - TOLERANCE:
                found.append(f"{answer} is a better answer")
    return found


def value(polynomial, values):
    return sum(w * math.prod(values[name] for name in names) for names, w in polynomial.items())


def _cost(level, values):
    return level.sense * value(level.objective, values)


def _integer_points(level):
    integers = [each for each in level.variables if each.integer]
    for values in itertools.product(*(range(each.lower, each.upper + 1) for each in integers)):
        yield {each.name: number for each, number in zip(integers, values, strict=True)}


def _slacks(level):
    """Each finite limit of the level's variables and rows, as a polynomial that is not negative."""
    limited = [({(each.name,): 1}, each) for each in level.variables]
    limited += [(row.body, row) for row in level.rows]
    return [
        {names: sign * w for names, w in body.items()} | {(): sign * (body.get((), 0) - limit)}
        for body, owner in limited
        for sign, limit in ((1, owner.lower), (-1, owner.upper))
        if limit is not None
    ]


def _holds(level, values):
    return all(value(slack, values) >= -EXACT for slack in _slacks(level))


def _answers(follower, known):
    """List every integer point with each basic solution. A known value may be a polynomial."""
    free = [each.name for each in follower.variables if not each.integer]
    slacks = [each for each in _slacks(follower) if any((name,) in each for name in free)]
    bases = []
    for tight in itertools.combinations(slacks, len(free)):
        matrix = np.array([[each.get((name,), 0) for name in free] for each in tight], float)
        if not free or abs(np.linalg.det(matrix)) > EXACT:
            bases.append((tight, np.linalg.inv(matrix).tolist() if free else []))
    answers = []
    for whole in _integer_points(follower):
        at_zero = known | whole | dict.fromkeys(free, 0)
        for tight, inverse in bases:
            rests = [value(each, at_zero) for each in tight]
            solved = (-sum(a * b for a, b in zip(row, rests, strict=True)) for row in inverse)
            answers.append(whole | dict(zip(free, solved, strict=True)))
    return answers + _stationary_points(follower, known)


def _stationary_points(follower, known):
    """A follower with a square has only that variable, and may answer inside its limits."""
    name = follower.names[0]
    if not (square := follower.objective.get((name, name))):
        return []
    above, below = (value(follower.objective, known | {name: step}) for step in (1, -1))
    slope = (above - below) / 2
    return [{name: -slope / (2 * square)}]


def _feasible(follower, known, answers, error=EXACT):
    slacks = _slacks(follower)
    return [y for y in answers if all(value(each, known | y) >= -error for each in slacks)]


def _optimal(follower, known):
    answers = _feasible(follower, known, _answers(follower, known))
    costs = [_cost(follower, known | each) for each in answers]
    return [y for y, cost in zip(answers, costs, strict=True) if cost <= min(costs) + EXACT]


def _joined(known, answers):
    return known | {name: number for answer in answers for name, number in answer.items()}


def _best_tie(problem, known):
    """The leader's least cost at one x. The continuous y may mix tied vertices."""
    free = [each for level in problem.followers for each in level.variables if not each.integer]
    is_mixing = any((each.name,) in row.body for each in free for row in problem.leader.rows)
    costs = [math.inf]
    for answers in itertools.product(*(_optimal(each, known) for each in problem.followers)):
        values = _joined(known, answers)
        if is_mixing:
            limits = [each for level in problem.levels for each in _slacks(level)]
            limits += [_no_dearer(level, values) for level in problem.followers]
            costs.append(_least(problem.leader, limits, values, free))
        elif _holds(problem.leader, values):
            costs.append(_cost(problem.leader, values))
    return min(costs)


def _no_dearer(follower, values):
    negated = {names: -follower.sense * w for names, w in follower.objective.items()}
    return negated | {(): negated.get((), 0) + _cost(follower, values)}


def _least(leader, limits, values, free):
    """Minimise the leader's cost over these variables, in which all is linear."""
    at_zero = values | {each.name: 0 for each in free}

    def affine(polynomial):
        constant = value(polynomial, at_zero)
        return constant, [value(polynomial, at_zero | {each.name: 1}) - constant for each in free]

    constants, slopes = zip(*map(affine, limits), strict=True)
    constant, cost = affine(leader.objective)
    cost = leader.sense * np.array(cost)
    found = linprog(cost, -np.array(slopes), np.array(constants) + EXACT, bounds=(None, None))
    return leader.sense * constant + found.fun if found.status == 0 else math.inf


def _best_prices(problem, known, free):
    """Each vertex is optimal on a polyhedron of prices, over which the leader solves an LP."""
    known = known | {each.name: 0 for each in free}
    menus = [_feasible(each, known, _answers(each, known)) for each in problem.followers]
    menus = [
        list({tuple(np.round(list(y.values()), 9)): y for y in each}.values()) for each in menus
    ]
    costs = [math.inf]
    for answers in itertools.product(*menus):
        limits = _slacks(problem.leader)
        for follower, own, menu in zip(problem.followers, answers, menus, strict=True):
            limits += [_preference(follower, own, other) for other in menu]
        costs.append(_least(problem.leader, limits, _joined(known, answers), free))
    return min(costs)


def _preference(follower, own, other):
    """What the other answer costs more, as a polynomial in x."""
    dearer = {}
    for names, weight in follower.objective.items():
        of_x = tuple(name for name in names if name not in own)
        for sign, answer in ((1, other), (-1, own)):
            amount = math.prod(answer[name] for name in names if name in own)
            dearer[of_x] = dearer.get(of_x, 0) + sign * follower.sense * weight * amount
    return dearer


@dataclass
class Piece:
    """An answer as a function of the one continuous x, and the range in which it is feasible."""

    answer: dict
    low: float
    high: float


def _best_on_a_line(problem, known, x):
    """Try each x at which anything changes, and its two sides."""
    along = known | {x.name: InX([0, 1])}
    menus = [_pieces(follower, along, x) for follower in problem.followers]
    places = {x.lower, x.upper}
    for follower, menu in zip(problem.followers, menus, strict=True):
        places |= {end for piece in menu for end in (piece.low, piece.high)}
        costs = [_coefficients(_cost(follower, along | piece.answer)) for piece in menu]
        for first, second in itertools.combinations(set(costs), 2):
            places |= _roots(InX(first) - InX(second))
    places = sorted({round(each, 12) for each in places if x.lower <= each <= x.upper})

    def optimal_at(place):
        found = []
        for follower, menu in zip(problem.followers, menus, strict=True):
            open_ = [each.answer for each in menu if each.low - EXACT <= place <= each.high + EXACT]
            at = known | {x.name: place}
            costs = [_cost(follower, at | _at(each, place)) for each in open_]
            found.append([y for y, c in zip(open_, costs, strict=True) if c <= min(costs) + EXACT])
        return itertools.product(*found)

    costs = [math.inf]
    for low, high in [*zip(places, places, strict=True), *itertools.pairwise(places)]:
        inset = min(NEARBY, (high - low) / 2)
        for answers in optimal_at((low + high) / 2):
            values = _joined(along, answers)
            turns = _roots((_cost(problem.leader, values) + InX([0])).deriv())
            turns = turns.union(*(_roots(value(each, values)) for each in _slacks(problem.leader)))
            for place in [
                low + inset,
                high - inset,
                *(each for each in turns if low < each < high),
            ]:
                is_inside = low == high or low + inset / 2 < place < high - inset / 2
                if is_inside and _holds(problem.leader, _at(values, place)):
                    costs.append(_cost(problem.leader, _at(values, place)))
    return min(costs)


def _pieces(follower, along, x):
    pieces = {}
    slacks = _slacks(follower)
    for answer in _answers(follower, along):
        low, high = x.lower, x.upper
        for slack in slacks:
            constant, slope, _ = _coefficients(value(slack, along | answer))
            if slope > EXACT:
                low = max(low, -constant / slope)
            elif slope < -EXACT:
                high = min(high, -constant / slope)
            elif constant < -EXACT:
                high = -math.inf
            if low > high + EXACT:
                break
        else:
            pieces[tuple(map(_coefficients, answer.values()))] = Piece(answer, low, high)
    return list(pieces.values())


def _coefficients(number):
    given = number.coef.tolist() if isinstance(number, InX) else [number]
    return tuple(round(each, 12) for each in [*given, 0, 0][:3])


def _roots(number):
    roots = InX(_coefficients(number)).trim(EXACT).roots()
    return set(roots[abs(roots.imag) < NEARBY].real.tolist())


def _at(values, place):
    return {name: each(place) if isinstance(each, InX) else each for name, each in values.items()}
