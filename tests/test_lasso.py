"""Tuning a lasso on raw features, against the exact path of its weights."""

import itertools
import math

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

from tests.models import ending, solve, two_levels

TRAINING = slice(13)
HELD_OUT = slice(13, None)


def samples(seed):
    """Return features whose sizes are up to 1e7 apart, and noisy targets."""
    data = np.random.default_rng(seed)
    count = data.integers(2, 4)
    scales = [10.0 ** data.choice([3, 4, 5]), 10.0 ** data.choice([-2, -1]), 1][:count]
    standard = data.normal(size=(19, count)) + data.choice([0, 3], count)
    effects = data.normal(size=count) * [0.5, 0.2, 0.2][:count]
    targets = (standard - standard.mean(axis=0)) @ effects + 0.7 * data.normal(size=19) + 5
    return standard * scales, targets


def tuning(features, targets, largest_penalty):
    m, penalty, intercept = two_levels()
    penalty.setub(largest_penalty)
    intercept.bounds = (None, None)
    fit = m.follower
    columns = range(features.shape[1])
    fit.w = pyo.Var(columns)
    fit.size = pyo.Var(columns, bounds=(0, None))
    fit.above = pyo.Constraint(columns, rule=lambda _, j: fit.w[j] <= fit.size[j])
    fit.below = pyo.Constraint(columns, rule=lambda _, j: -fit.w[j] <= fit.size[j])
    squares = (features @ list(fit.w.values()) + intercept - targets) ** 2
    fit.cost = pyo.Objective(expr=sum(squares[TRAINING]) / 2 + penalty * sum(fit.size.values()))
    m.leader.cost = pyo.Objective(expr=sum(squares[HELD_OUT]))
    return m


def least_error(features, targets, largest_penalty):
    """Return the least held-out error. With fixed signs, the weights are affine in the penalty."""
    scales = features[TRAINING].std(axis=0)
    features = (features - features[TRAINING].mean(axis=0)) / scales
    targets = targets - targets[TRAINING].mean()
    gram = features[TRAINING].T @ features[TRAINING]
    correlations = features[TRAINING].T @ targets[TRAINING]
    errors = []
    for signs in map(np.array, itertools.product([-1, 0, 1], repeat=len(scales))):
        used = signs != 0
        weights = np.zeros((len(scales), 2))  # here and below: a constant, and a slope
        sides = np.c_[correlations, -signs / scales]
        weights[used] = np.linalg.solve(gram[np.ix_(used, used)], sides[used])
        pulls = (np.outer(correlations, [1, 0]) - gram @ weights) * scales[:, None]
        margins = [(signs[:, None] * weights)[used], [0, 1] - pulls[~used], [0, 1] + pulls[~used]]
        constant, slope = np.vstack(margins).T
        low = max([0, *(-constant[slope > 0] / slope[slope > 0])])
        high = min([largest_penalty, *(-constant[slope < 0] / slope[slope < 0])])
        if low <= high:
            residual, drift = (features @ weights - np.outer(targets, [1, 0]))[HELD_OUT].T
            best = -(residual @ drift) / (drift @ drift) if drift.any() else low
            errors.append(((residual + np.clip(best, low, high) * drift) ** 2).sum())
    return min(errors)


@pytest.mark.parametrize("seed", [0, 1, 2, 166])
def test_a_slight_slope_along_a_long_range_of_penalties_is_followed(seed):
    features, targets = samples(seed)
    centred = features[TRAINING] - features[TRAINING].mean(axis=0)
    largest_penalty = np.abs(centred.T @ targets[TRAINING]).max()
    results = solve(tuning(features, targets, largest_penalty))
    assert ending(results) == "optimal"
    assert results.solver.objective == approx(least_error(features, targets, largest_penalty))


def lasso(scales, has_epigraph):
    """Choose the penalty for the least error on held-out samples.

    The training features are orthogonal, so each weight is its correlation, shrunk. A penalty
    that leaves 0.3 of the first and none of the others makes no error.
    """
    data = np.random.default_rng(3)
    scales = np.array(scales)
    correlations = np.array([1.0, 0.8, 0.6])
    held_out = data.normal(size=(6, 3))
    targets = held_out @ [0.3, 0.0, 0.0]
    m, penalty, _ = two_levels()
    fit = m.follower
    fit.del_component("y")
    fit.w = pyo.Var(range(3))
    fit.size = pyo.Var(range(3), bounds=(0, None))
    if has_epigraph:
        fit.above = pyo.Constraint(range(3), rule=lambda _, j: fit.w[j] <= fit.size[j])
    else:
        fit.above = pyo.Constraint(range(3), rule=lambda _, j: fit.w[j] == fit.size[j])
    effects = [scale * w for scale, w in zip(scales, fit.w.values(), strict=True)]
    loss = sum((each - wanted) ** 2 for each, wanted in zip(effects, correlations, strict=True))
    fit.cost = pyo.Objective(expr=loss + penalty * sum(fit.size.values()))
    m.leader.cost = pyo.Objective(expr=sum((held_out @ effects - targets) ** 2))
    return m


@pytest.mark.parametrize("has_epigraph", [False, True])
def test_a_lasso_on_raw_features_is_right_or_claims_nothing(has_epigraph):
    results = solve(lasso([100, 0.5, 0.01], has_epigraph))
    assert (ending(results), results.solver.objective) == ("optimal", approx(0, abs=1e-6))
    results = solve(lasso([1e6, 0.5, 0.01], has_epigraph))
    assert results.problem.lower_bound == -math.inf
    assert "terms in 'leader.x' is too small to tell from 0" in results.solver.termination_message
