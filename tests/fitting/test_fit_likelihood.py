"""The C loops against SciPy, a sum over hidden states, and finite differences."""

import itertools

import numpy as np
import pytest
from scipy import signal, stats

from pybinid import NoiseTable
from pybinid._native.likelihood import Orders
from pybinid.fitting._problem import Problem

ORDERS = Orders(2, 2, 1)
X = np.array([1.2, -0.64, 0.5, 0.3, 0.1, 0.8, 0.7, -0.4])  # a, b, c, r, state


def problem(rows, noise="normal", half_band=0.0, false_rate=0.0):
    random = np.random.default_rng(rows)
    u, level = random.standard_normal((2, rows))
    readings = random.choice([-1, 0, 1], rows, p=[0.2, 0.4, 0.4]).astype(np.int8)
    return Problem(u, level, readings, noise, half_band, false_rate, lambda: None, first=2)


def excess(record, x):
    drive = signal.lfilter([0, *x[2:4]], 1, record.u) + x[4]
    drive[2:4] += x[6:]
    return signal.lfilter([1], [1, *-x[:2]], drive) - x[5] * record.level


@pytest.mark.parametrize("false_rate", [0, 0.1])
@pytest.mark.parametrize(
    ("noise", "law"),
    [
        ("normal", stats.norm()),
        ("logistic", stats.logistic(scale=3**0.5 / np.pi)),
        ("laplace", stats.laplace(scale=0.5**0.5)),
    ],
)
def test_each_reading_costs_minus_the_log_of_its_chance(noise, law, false_rate):
    record = problem(700, noise, false_rate=false_rate)
    record.at(ORDERS, X)
    chance = law.cdf(excess(record, X) * (1 - 2 * record.below))
    expected = -np.log(false_rate + (1 - 2 * false_rate) * chance) * record.seen
    np.testing.assert_allclose(record.likelihood.losses, expected, atol=1e-6)


def test_the_loss_goes_on_rising_past_its_table():
    record, x = problem(100), np.r_[X[:2], 30 * X[2:]]
    record.at(ORDERS, x)
    expected = -stats.norm.logcdf(excess(record, x) * (1 - 2 * record.below)) * record.seen
    np.testing.assert_allclose(record.likelihood.losses, expected, rtol=0.01, atol=1e-6)


def test_hysteresis_sums_over_every_path_of_the_comparator():
    record, total = problem(10, half_band=0.6, false_rate=0.1), 0.0
    margins, readings = -excess(record, X)[2:], record.below[2:]
    for path in map(np.array, itertools.product((0, 1), repeat=9)):
        below = stats.norm.cdf(margins + X[5] * 0.6 * (2 * path[:-1] - 1))
        seen = np.where(readings < 0, 1, np.where(readings == path[1:], 0.9, 0.1))
        total += 0.5 * np.prod(np.where(path[1:], below, 1 - below) * seen)
    record.at(ORDERS, X)
    assert record.likelihood.losses.sum() == pytest.approx(-np.log(total), abs=1e-6)


@pytest.mark.parametrize(
    ("scale", "sensor"),
    [
        (1, {}),
        (8, {}),  # Where the prior tells.
        (1, {"noise": NoiseTable(-1, 3, [0, 0.6, 0.9, 1])}),
        (1, {"half_band": 0.6, "false_rate": 0.1}),
    ],
)
def test_the_gradient_matches_finite_differences(scale, sensor):
    record, x = problem(700, **sensor), np.r_[X[:2], scale * X[2:]]
    steps = 1e-6 * np.eye(len(x))
    slopes = [(record.at(ORDERS, x + h).loss - record.at(ORDERS, x - h).loss) / 2e-6 for h in steps]
    record.at(ORDERS, x)
    scores, _ = record.likelihood.sums(ORDERS, x, groups=3)
    np.testing.assert_allclose(scores.sum(axis=0), slopes, rtol=1e-4, atol=1e-3)


def test_an_unstable_model_has_an_infinite_loss():
    assert problem(700).at(ORDERS, np.r_[1.2, -0.1, X[2:]]).loss == np.inf
