"""The rate, the boxes and the theorems, against the paper and simulation."""

import itertools
import math

import numpy as np
import pytest

from pybinid import GradientEstimator, Model, Sensor, prbs, simulate
from pybinid.design import box_is_stable, gradient_rate, paper_condition, stable_box

SENSOR = Sensor(0, math.sqrt(2))
ODD = np.arange(20_000) % 2 == 0
FIRST, FIRST_U = Model([-0.02], [1]), ODD * (1 + 0.01 * np.random.default_rng(0).random(len(ODD)))
FIRST_BOX = [-0.03, 0], [0.03, 1.1]
SECOND, SECOND_U = Model([-0.4], [0.4]), ODD * 5.0


def radius(a):
    return abs(np.roots([1, *-np.asarray(a)])).max()


def test_the_papers_first_example_falls_short_of_one_over_k():
    rate = gradient_rate(FIRST, SENSOR, FIRST_U, gain=3)
    assert rate.eta == pytest.approx(0.66, abs=0.005)
    assert rate.least_gain == pytest.approx(4.55, abs=0.01)
    assert rate.mse is None


def test_one_parameter_at_its_best_gain_has_the_variance_of_a_median():
    rate = gradient_rate(Model([], [1]), Sensor(1, 1), np.ones(100))
    assert rate.best_gain == pytest.approx(math.sqrt(2 * math.pi), rel=0.02)
    assert rate.mse == pytest.approx(math.pi / 2, rel=0.001)


def test_the_predicted_error_matches_simulation():
    rate, box, squares = gradient_rate(SECOND, SENSOR, SECOND_U), stable_box(SECOND), []
    for seed in range(150):
        estimator = GradientEstimator(1, 1, SENSOR, gain=rate.gain, bounds=box)
        estimator.run(SECOND_U, simulate(SECOND, SENSOR, SECOND_U, seed))
        squares.append(np.sum((estimator.theta - SECOND.theta) ** 2))
    # The mean of 150 squares varies by 11 % at most.
    assert len(ODD) * np.mean(squares) == pytest.approx(rate.mse, rel=0.35)


def test_no_gain_converges_where_the_denominator_is_not_positive_real():
    # At 0.6 rad a sample, 1 / A(z) of this resonance turns the regressor by more than 90 degrees.
    plant, k = Model([1.8, -0.9], [0.1]), np.arange(5000)
    assert (1 - 1.8 * np.exp(-0.6j) + 0.9 * np.exp(-1.2j)).real < 0
    rate = gradient_rate(plant, Sensor(0, 1), np.sin(0.6 * k) + 0.01 * prbs(5000))
    assert rate.eta < 0
    assert rate.least_gain is rate.best_gain is rate.mse is None


def test_no_gain_converges_under_a_constant_input():
    assert gradient_rate(SECOND, SENSOR, np.ones(1000)).best_gain is None


@pytest.mark.parametrize(
    ("lower", "upper", "stable"),
    [
        ([-0.999], [0.999], True),
        ([0.5], [1.0], False),
        ([1.1], [1.2], False),
        ([-0.49, -0.99], [0.49, 0.5], True),  # The triangle |a1| < 1 - a2, a2 > -1.
        ([-0.51, -0.99], [0.49, 0.5], False),
        ([0.3, -1.001], [0.3, 0], False),  # Flat, and unstable at one frequency only.
        ([], [], True),
    ],
)
def test_low_orders_match_the_stability_triangle(lower, upper, stable):
    assert box_is_stable(Model(lower, [1]), ([*lower, 0], [*upper, 1])) is stable


def test_stable_corners_do_not_make_a_stable_box():
    lower, upper = [-17 / 8, -1.5, 0, 1 / 3], [17 / 8, -1.5, 0, 1 / 3]
    assert max(radius(lower), radius(upper)) < 1
    assert not box_is_stable(Model(lower, [1]), ([*lower, 0], [*upper, 1]))


def test_the_verdict_matches_the_edges_of_random_boxes():
    """By the edge theorem a box is stable if its edges are."""
    random, verdicts = np.random.default_rng(0), []
    for _ in range(25):
        centre, half = random.uniform(-0.4, 0.4, 3), random.uniform(0, 0.4, 3)
        edges = [
            centre + half * np.insert(corner, axis, t)
            for axis in range(3)
            for corner in itertools.product((-1.0, 1.0), repeat=2)
            for t in np.linspace(-1, 1, 9)
        ]
        verdicts.append(max(map(radius, edges)) < 1)
        box = [*centre - half, 0], [*centre + half, 1]
        assert box_is_stable(Model(centre, [1]), box) == verdicts[-1]
    assert 5 < sum(verdicts) < 20


@pytest.mark.parametrize("poles", [[0.98], [0.9, 0.6], [0.99, 0.98, 0.9], [0.7j, -0.7j, 0.5, -0.8]])
def test_the_suggested_box_is_stable_holds_the_plant_and_is_nearly_as_large_as_can_be(poles):
    model = Model(-np.poly(poles)[1:].real, [1])
    lower, upper = stable_box(model)
    assert (lower < model.theta).all()
    assert (model.theta < upper).all()
    assert box_is_stable(model, (lower, upper))
    corners = itertools.product(*zip(lower[:-1], upper[:-1], strict=True))
    assert 0.9 < max(map(radius, corners)) < 1
    assert not box_is_stable(model, (lower - (upper - lower) / 4, upper + (upper - lower) / 4))


def test_the_constants_obey_the_papers_own_bounds_for_its_first_example():
    condition = paper_condition(FIRST, SENSOR, FIRST_U, FIRST_BOX)
    constants = condition.constants
    assert constants["h"] == pytest.approx(0.03, rel=1e-3)
    assert 0.47 < constants["delta"] < 0.51
    assert constants["M1"] ** 2 < constants["M2"] ** 2 < 2.26
    assert constants["f_M"] == pytest.approx(1 / math.sqrt(4 * math.pi))
    assert 1 < constants["f_M"] / constants["f_m"] < 2
    assert condition.margin > 0
    assert condition.least_gain > 4.55  # Sufficient, so it cannot be below the true least gain.


def test_the_papers_second_example_fails_the_condition():
    condition = paper_condition(SECOND, SENSOR, SECOND_U, ([-0.9, 0], [0.9, 1]))
    assert condition.margin < 0
    assert condition.least_gain is None


def test_without_poles_the_margin_is_the_least_density_times_delta():
    condition = paper_condition(Model([], [0.5]), Sensor(0, 1), prbs(1280), ([0], [1]))
    density = math.exp(-0.5) / math.sqrt(2 * math.pi)
    assert condition.margin == pytest.approx(density, rel=0.04)


@pytest.mark.parametrize(
    ("box", "message"), [(([-1.1, 0], [0, 2]), "unstable"), (([0, 0], [0.5, 2]), "not hold")]
)
def test_the_theorems_refuse_a_box_that_they_do_not_cover(box, message):
    with pytest.raises(ValueError, match=message):
        paper_condition(FIRST, SENSOR, FIRST_U, box)
