"""Small seeded bilevel problems that mix every feature the solver takes.

The coefficients are small integers, so that ties and degeneracy are common. A problem is plain
data, which a test can rewrite before it builds the model.
"""

import math
import random
from collections import Counter
from dataclasses import dataclass, field

import pyomo.environ as pyo

import pyomo_gaoc

# The coefficient of each product of names: {(): 1, ("x0",): 2, ("x0", "y0"): 3} is 1 + 2x + 3xy.
Polynomial = dict[tuple[str, ...], float]


@dataclass
class Variable:
    name: str
    lower: float | None
    upper: float | None
    integer: bool = False


@dataclass
class Row:
    body: Polynomial
    lower: float | None
    upper: float | None
    price: str | None = None  # the name under which the leader uses this row's dual


@dataclass
class Level:
    variables: list[Variable]
    rows: list[Row] = field(default_factory=list)
    objective: Polynomial = field(default_factory=dict)
    sense: int = 1  # 1 minimises, -1 maximises


@dataclass
class Problem:
    kind: str  # of the leader's objective: "linear", "convex" or "bilinear"
    leader: Level
    followers: list[Level]

    @property
    def levels(self):
        return [self.leader, *self.followers]


def generate(seed):
    """Draw the problem of one seed."""
    rng = random.Random(seed)
    kind = rng.choices(["linear", "convex", "bilinear"], [6, 2, 2])[0]
    # Most rows are made to hold at this point, or nearly every problem would be infeasible.
    anchor = {}
    # The oracle cannot bound a product of unbounded variables.
    boxed = kind == "bilinear" or rng.random() < 0.3
    leader = Level(_variables(rng, "x", rng.randint(1, 3), anchor, boxed))
    if rng.random() < 0.25:
        for variable in leader.variables:
            # Branching on an unbounded integer need not end.
            variable.integer = None not in (variable.lower, variable.upper) and rng.random() < 0.8
    count = rng.choices([1, 2, 3], [7, 2, 1])[0]
    followers = [
        _follower(rng, letter, 4 if count == 1 else 2, _names(leader), anchor, boxed)
        for letter in "yzw"[:count]
    ]

    x, y = _names(leader), [name for follower in followers for name in _names(follower)]
    leader.rows = [_row(rng, x, anchor) for _ in range(rng.choice([0, 0, 1]))]
    leader.rows += [_row(rng, x + y, anchor) for _ in range(rng.choice([0, 0, 0, 1, 2]))]
    prices = _price_rows(rng, followers) if rng.random() < 0.3 else []
    for price in prices:
        if boxed or rng.random() < 0.5:
            leader.rows.append(Row({(price,): 1}, -rng.randint(2, 9), rng.randint(2, 9)))

    cost = Counter(_linear(rng, x + y + prices) | {(): rng.randint(-2, 2)})
    if kind == "convex":
        for _ in range(rng.randint(1, 3)):
            factor = _linear(rng, x + y + prices, density=0.4)
            cost.update(_product(factor, factor))
    elif kind == "bilinear":
        cost.update(_price_times_quantity(rng, rng.choice(followers), x + prices))
    leader.sense = rng.choice([1, -1])
    leader.objective = {names: leader.sense * weight for names, weight in cost.items() if weight}
    return Problem(kind, leader, followers)


def build_model(problem):
    """Return the Pyomo model, and the variable for the dual of each priced constraint."""
    model = pyo.ConcreteModel()
    count = len(problem.followers)
    model.leader = pyo.Block()
    model.follower = pyo.Block(range(count)) if count > 1 else pyo.Block()
    levels = list(zip([model.leader, *model.follower.values()], problem.levels, strict=True))
    named, prices = {}, {}

    def expression(polynomial):
        return sum(w * math.prod(named[name] for name in names) for names, w in polynomial.items())

    for block, level in levels:
        for variable in level.variables:
            domain = pyo.Integers if variable.integer else pyo.Reals
            named[variable.name] = pyo.Var(within=domain, bounds=(variable.lower, variable.upper))
            block.add_component(variable.name, named[variable.name])
    for block, level in [*levels[1:], levels[0]]:  # the leader last, since it uses the prices
        for number, row in enumerate(level.rows):
            body = expression(row.body)
            relation = body == row.lower if row.lower == row.upper else (row.lower, body, row.upper)
            constraint = pyo.Constraint(expr=relation)
            block.add_component(f"row{number}", constraint)
            if row.price:
                prices[constraint] = named[row.price] = pyomo_gaoc.DualOf(constraint)
                model.leader.add_component(row.price, named[row.price])
        block.objective = pyo.Objective(expr=expression(level.objective), sense=level.sense)
    return model, prices


def describe(problem):
    """Write a problem out for a reader."""
    lines = []
    for level in problem.levels:
        role = "leader" if level is problem.leader else "follower"
        lines.append(f"{role}: {'min' if level.sense == 1 else 'max'} {_text(level.objective)}")
        for row in level.rows:
            dual = f", dual {row.price}" if row.price else ""
            lines.append(f"  {_text(row.body)} in [{row.lower}, {row.upper}]{dual}")
        for variable in level.variables:
            domain = ", integer" if variable.integer else ""
            lines.append(f"  {variable.name} in [{variable.lower}, {variable.upper}]{domain}")
    return "\n".join(lines)


def _follower(rng, letter, size, x, anchor, boxed):
    follower = Level(_variables(rng, letter, rng.randint(1, size), anchor, boxed))
    y = _names(follower)
    follower.rows = [_row(rng, x + y, anchor) for _ in range(rng.randint(0, size + 1))]
    if rng.random() < 0.2:
        follower.rows += _dependent_equalities(rng, x, y, anchor)
    follower.objective = _linear(rng, y)
    if rng.random() < 0.35:
        follower.objective |= _product(_linear(rng, x, 0.4), _linear(rng, y, 0.4))
    if rng.random() < 0.2:
        follower.objective |= _linear(rng, x)  # a constant to the follower
    follower.sense = rng.choice([1, -1])
    return follower


def _variables(rng, letter, count, anchor, boxed):
    variables = []
    for name in (f"{letter}{number}" for number in range(count)):
        lower = rng.choice([0, 0, 0, 1, -2, -5])
        upper = lower + rng.choices([0, 1, 3, 6], [1, 4, 8, 8])[0]
        anchor[name] = rng.randint(lower, upper)
        shapes = [(lower, upper), (lower, None), (None, upper), (None, None)]
        bounds = shapes[0] if boxed else rng.choices(shapes, [4, 4, 1, 1])[0]
        variables.append(Variable(name, *bounds))
    return variables


def _row(rng, names, anchor):
    body = _linear(rng, names)
    level = _value(body, anchor) if rng.random() < 0.95 else rng.randint(-6, 6)
    lower, upper = level - rng.randint(0, 3), level + rng.randint(0, 3)
    shapes = [(lower, None), (None, upper), (lower, upper), (level, level)]
    return Row(body, *rng.choices(shapes, [4, 4, 1, 1])[0])


def _dependent_equalities(rng, x, y, anchor):
    """Equalities of which the last is, in y, the sum of the others; it may still restrict x."""
    bodies = [_linear(rng, y) for _ in range(rng.randint(1, 2))]
    total = Counter(_linear(rng, x) if rng.random() < 0.3 else {})
    for body in bodies:
        if rng.random() < 0.5:
            body |= _linear(rng, x)
        total.update(body)
    bodies.append(dict(total))
    return [Row(body, _value(body, anchor), _value(body, anchor)) for body in bodies]


def _price_rows(rng, followers):
    rows = [row for follower in followers for row in follower.rows]
    priced = rng.sample(rows, min(len(rows), rng.randint(1, 2)))
    for number, row in enumerate(priced):
        row.price = f"p{number}"
    return [row.price for row in priced]


def _price_times_quantity(rng, follower, prices):
    payments = {names: weight for names, weight in follower.objective.items() if len(names) == 2}
    if payments and rng.random() < 0.7:  # as with tolls, the leader earns what the follower pays
        return {names: -follower.sense * weight for names, weight in payments.items()}
    return _product(_linear(rng, prices, 0.3), _linear(rng, _names(follower), 0.3))


def _linear(rng, names, density=0.7):
    used = [name for name in names if rng.random() < density] or [rng.choice(names)]
    return {(name,): rng.choice([-3, -2, -1, -1, 1, 1, 2, 3]) for name in used}


def _product(left, right):
    return {a + b: left[a] * right[b] for a in left for b in right}


def _value(linear, point):
    return sum(weight * point[name] for (name,), weight in linear.items())


def _names(level):
    return [variable.name for variable in level.variables]


def _text(polynomial):
    return " ".join("*".join([f"{weight:+g}", *names]) for names, weight in polynomial.items())
