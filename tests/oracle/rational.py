"""A follower's optimum in rational arithmetic, which no spread of sizes can mislead."""

import math
from fractions import Fraction
from itertools import product

from tests.oracle.bilevel import read


def least_cost(model):
    """The leader's optimum as a cost, if its variables are bounded integers.

    Each follower must have one optimal answer, or none.
    """
    bilevel = read(model, {})
    x = [bilevel.variables[column] for column in bilevel.leader.columns]
    choices = product(*(range(round(each.lb), round(each.ub) + 1) for each in x))
    return min(_cost_at(bilevel, choice) for choice in choices)


def cost_of_loaded_x(model):
    """What the x that is loaded in the model costs the leader, once the followers have answered."""
    bilevel = read(model, {})
    x = [bilevel.variables[column].value or 0 for column in bilevel.leader.columns]
    return _cost_at(bilevel, x)


def _cost_at(bilevel, x):
    values = dict(zip(bilevel.leader.columns, map(Fraction, x), strict=True))
    for follower in bilevel.followers:
        answer = _answer(follower, values)
        if answer is None:
            return math.inf
        values |= answer
    for limit in bilevel.leader.limits:
        slack = _value(limit.slack, values)
        if slack < 0 or (limit.is_equality and slack > 0):
            return math.inf
    return float(_value(bilevel.leader.cost, values))


def _value(polynomial, values):
    return sum(Fraction(w) * math.prod(map(values.get, term)) for term, w in polynomial.items())


def _slope(polynomial, column):
    slope = {}
    for term, weight in polynomial.items():
        if column in term:
            rest = list(term)
            rest.remove(column)
            slope[tuple(rest)] = term.count(column) * weight
    return slope


def _answer(follower, x):
    """From the optimality conditions in y = up - down, where both parts are at least 0."""
    y = follower.columns
    at_zero = x | dict.fromkeys(y, 0)
    parts = [(column, sign) for column in y for sign in (1, -1)]

    def affine(polynomial, factor):
        slopes = [factor * sign * _value(_slope(polynomial, j), at_zero) for j, sign in parts]
        return slopes, factor * _value(polynomial, at_zero)

    rows = [affine(limit.slack, 1) for limit in follower.limits]
    rows += [affine(limit.slack, -1) for limit in follower.limits if limit.is_equality]
    gradient = [affine(_slope(follower.cost, column), sign) for column, sign in parts]
    matrix = [
        bends + [-slopes[part] for slopes, _ in rows] for part, (bends, _) in enumerate(gradient)
    ]
    matrix += [slopes + [0] * len(rows) for slopes, _ in rows]
    found = _complementary(matrix, [constant for _, constant in gradient + rows])
    if found is None:
        return None
    return {column: found[2 * k] - found[2 * k + 1] for k, column in enumerate(y)}


def _complementary(matrix, constants):
    """z >= 0 with w = constants + matrix z >= 0 and w'z = 0, by Lemke's method; or None."""
    size = len(constants)
    if min(constants) >= 0:
        return [0] * size
    # The columns are the constant, w, z and the artificial variable.
    artificial = 2 * size + 1
    tableau = [
        [Fraction(entry) for entry in (constant, *_unit(size, i), *(-a for a in row), -1)]
        for i, (constant, row) in enumerate(zip(constants, matrix, strict=True))
    ]
    basis = list(range(1, size + 1))
    entering = artificial
    row = min(range(size), key=lambda i: tableau[i][: size + 1])
    while True:
        _pivot(tableau, row, entering)
        leaving, basis[row] = basis[row], entering
        if leaving == artificial:
            values = {column: line[0] for column, line in zip(basis, tableau, strict=True)}
            return [values.get(size + 1 + i, 0) for i in range(size)]
        entering = leaving + size if leaving <= size else leaving - size
        ratios = {  # compared lexicographically, so that it cannot cycle
            i: [entry / line[entering] for entry in line[: size + 1]]
            for i, line in enumerate(tableau)
            if line[entering] > 0
        }
        if not ratios:
            return None
        row = min(ratios, key=ratios.get)


def _unit(size, position):
    return [int(i == position) for i in range(size)]


def _pivot(tableau, row, column):
    pivot = [entry / tableau[row][column] for entry in tableau[row]]
    for i, line in enumerate(tableau):
        if factor := line[column]:
            tableau[i] = [a - factor * b if b else a for a, b in zip(line, pivot, strict=True)]
    tableau[row] = pivot
