"""Bad arguments are refused, and a record that cannot be trusted says so."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from pybinid import Model, Sensor, fit, prbs, simulate

PLANT, SENSOR = Model([0.8], [0.6]), Sensor(0.2, 0.5)
U = prbs(1000)
BITS = simulate(PLANT, SENSOR, U)
SWEEP = np.random.default_rng(100).uniform(-2, 2, len(U))


def says(result, words):
    return any(words in text for text in result.warnings)


def spoilt(values, value):
    return [*values[:41], value, *values[42:]]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        *(({"u": spoilt(U, x)}, r"u\[41\]") for x in (np.nan, np.inf, 1e30)),
        *(({"bits": spoilt(BITS, x)}, r"bits\[41\]") for x in (2, -1, 0.5, "1")),
        ({"thresholds": spoilt(U, np.nan)}, r"thresholds\[41\]"),
        ({"thresholds": U[1:]}, "thresholds has length 999"),
        ({"bits": BITS[1:]}, "bits has length 999"),
        *(({name: np.nan}, f"{name} is nan") for name in ("p", "q", "delay", "dt")),
        ({"p": 65}, "p is 65"),
        ({"q": 0}, "q is 0"),
        ({"sensor": 0.2}, "must be a Sensor"),
        ({"u": 1e-12 * U}, "smaller units"),
    ],
)
def test_a_bad_argument_is_refused_by_name(changes, message):
    with pytest.raises(ValueError, match=message):
        fit(**{"u": U, "bits": BITS, "p": 1, "q": 1, "sensor": SENSOR} | changes)


def test_every_kind_of_array_gives_the_same_result_and_is_left_alone():
    expected = fit(U, BITS, 1, 1, SENSOR).model
    table = np.c_[U, BITS]
    table.flags.writeable = False
    for u, bits in [
        (table[:, 0], table[:, 1]),
        (U.astype(np.int16), BITS.astype(bool)),
        (U.tolist(), BITS.tolist()),
        (pd.Series(U, index=range(5, 1005)), pd.Series(BITS)),
    ]:
        assert fit(u, bits, 1, 1, SENSOR).model == expected
        assert np.array_equal(np.c_[u, bits], np.c_[prbs(1000), simulate(PLANT, SENSOR, U)])


def test_none_nan_and_a_mask_all_mean_a_missed_reading():
    forms = spoilt(BITS, None), spoilt(BITS, np.nan), np.ma.array(BITS, mask=np.arange(1000) == 41)
    results = [fit(U, bits, 1, 1, SENSOR) for bits in forms]
    assert results[0].model == results[1].model == results[2].model
    assert np.flatnonzero(np.isnan(results[0].probability)).tolist() == [41]


@pytest.mark.parametrize("orders", [(2, 2), (None, None)])
@pytest.mark.parametrize(
    ("u", "bits", "words"),
    [
        (U, np.ones(1000), "every bit is 1"),
        (np.full(1000, 0.1), BITS, "input is constant"),
        (U[:2], BITS[:2], "too few samples"),
        ([], [], "too few samples"),
        (U, [None] * 1000, "too few samples"),
        (U[:500], prbs(500, seed=7) > 0, "better than chance"),
    ],
)
def test_bits_without_information_give_no_confident_number(u, bits, words, orders):
    result = fit(u, bits, *orders, SENSOR)
    assert says(result, words)
    assert np.isinf(result.stderr).all()
    assert not result.scale_known
    assert "no information" in str(result)


def test_an_input_of_one_frequency_is_flagged():
    u = np.sin(0.3 * np.arange(1000))
    assert says(fit(u, simulate(PLANT, SENSOR, u), 2, 2, SENSOR), "does not excite")


@pytest.mark.parametrize("sigma", [None, 1e-9, 0.1])
@pytest.mark.parametrize("learn_offset", [True, False])
def test_separable_bits_give_the_poles_and_no_scale(sigma, learn_offset):
    bits = PLANT.respond(U) <= 0
    result = fit(U, bits, 1, 1, Sensor(0, sigma), learn_offset=learn_offset)
    assert result.model.a == pytest.approx([0.8], abs=0.005)
    assert np.isfinite([*result.theta, *result.stderr]).all()
    assert not result.scale_known
    assert says(result, "scale is unknown")


def test_a_fixed_threshold_and_unknown_noise_give_b_in_sigmas_and_no_gain():
    result = fit(U, BITS, 1, 1, Sensor(0.2, None))
    assert abs(result.model.b[0] - 0.6 / 0.5) < 4 * result.stderr[1]
    assert not result.scale_known
    assert result.sensor.sigma is None
    assert says(result, "Give sigma")
    assert "gain        unknown" in str(result)


def test_a_threshold_that_barely_moves_gives_no_scale():
    assert not fit(U, BITS, 1, 1, thresholds=0.2 + 1e-6 * SWEEP).scale_known


@pytest.mark.parametrize("pole", [0.999, 1.0, 1.001])
def test_a_pole_at_the_unit_circle_is_flagged_and_kept_inside(pole):
    # An input that keeps the output near the threshold, as a controller's would.
    u = lfilter([1, -pole], [1, -0.95], U)
    result = fit(u, simulate(Model([pole], [0.5]), SENSOR, u), 1, 1, SENSOR)
    assert 0.99 < result.model.poles[0].real < 1
    assert says(result, "close to unstable")


def test_too_high_an_order_is_flagged_and_stable():
    result = fit(U, BITS, 4, 4, SENSOR)
    assert abs(result.model.poles).max() < 1
    assert says(result, "too high")


def test_an_inverted_comparator_gives_the_same_model_or_a_hint():
    expected = fit(U, BITS, 1, 1, SENSOR)
    assert fit(U, 1 - BITS, 1, 1, replace(SENSOR, polarity="above")).model == expected.model
    assert not says(expected, "polarity")
    assert says(fit(U, 1 - BITS, 1, 1, SENSOR), "polarity to 'above'")


@pytest.mark.parametrize("sigma", [None, 0.5])
def test_a_moving_threshold_corrects_the_polarity(sigma):
    bits, sensor = simulate(PLANT, SENSOR, U, thresholds=SWEEP), Sensor(0, sigma)
    result = fit(U, 1 - bits, 1, 1, sensor, thresholds=SWEEP)
    assert result.model == fit(U, bits, 1, 1, sensor, thresholds=SWEEP).model
    assert result.sensor.polarity == "above"
    assert says(result, "polarity 'above' was used")


def test_a_wrong_sigma_or_offset_is_flagged():
    bits = simulate(PLANT, SENSOR, U, thresholds=SWEEP)
    assert says(fit(U, bits, 1, 1, Sensor(0, 0.1), thresholds=SWEEP), "given sigma")
    assert says(fit(U, BITS, 1, 1, Sensor(-1, 0.5), learn_offset=False), "offset;")


def test_a_result_can_be_pickled_and_copied():
    result = fit(U, BITS, 1, 1, SENSOR)
    assert str(pickle.loads(pickle.dumps(result))) == str(copy.deepcopy(result)) == str(result)


def test_threads_do_not_disturb_each_other():
    with ThreadPoolExecutor(2) as pool:
        models = set(pool.map(lambda _: fit(U, BITS, 1, 1, SENSOR).model, range(4)))
    assert models == {fit(U, BITS, 1, 1, SENSOR).model}
