"""Bad input gets an error that names the cause, and changes nothing."""

import re

import numpy as np
import pytest
from cases import ESTIMATORS, SENSOR, make, record, trained

from pybinid import Controller, GradientEstimator, NewtonEstimator, NoiseTable, Sensor, reference

BAD = [np.nan, np.inf, -np.inf, 1e30, 10**400, "1", None, 1j]


@pytest.fixture(params=ESTIMATORS)
def estimator(request):
    estimator = trained(request.param, 50)
    before = estimator.to_bytes()
    yield estimator
    assert estimator.to_bytes() == before


def test_a_bad_number_is_refused_by_step(estimator):
    for bad in BAD:
        with pytest.raises(ValueError, match=r"^u is"):
            estimator.step(bad, 1)
        for bit in (1, None) if bad is not None else ():
            with pytest.raises(ValueError, match=r"^threshold is"):
                estimator.step(1, bit, bad)


def test_run_names_the_index_and_consumes_nothing(estimator):
    u, bits = (x.tolist() for x in record(40_000))
    for bad in (np.nan, 1e30, "1", None):
        spoilt = [*u[:39_000], bad, *u[39_001:]]
        with pytest.raises(ValueError, match=r"^u\[39000\] is"):
            estimator.run(spoilt, bits)
        with pytest.raises(ValueError, match=r"^thresholds\[39000\] is"):
            estimator.run(u, bits, spoilt)


@pytest.mark.parametrize("bad", [2, -1, 0.5, "1"])
def test_a_bit_that_is_no_bit_is_refused(estimator, bad):
    with pytest.raises(ValueError, match=re.escape(f"bit is {bad!r}; a bit is 0 or 1")):
        estimator.step(1, bad)
    with pytest.raises(ValueError, match=re.escape(f"bits[33000] is {bad!r}; a bit is 0 or 1")):
        estimator.run(np.ones(33_001), [0] * 33_000 + [bad])


def test_wrong_shapes_are_refused(estimator):
    for arguments, message in (
        (([1, 2], [1]), "bits has length 1 and u has 2"),
        (([1, 2], [1, 0], [0]), "thresholds has length 1"),
        (([[1, 2]], [1]), r"u has shape \(1, 2\)"),
        (([1, [2]], [1, 0]), "u is ragged"),
        ((np.ma.array([1, 2], mask=[0, 1]), [1, 0]), r"u\[1\] is masked"),
        (([1, 2], np.array([1, -1], np.int8)), r"bits\[1\] is -1"),
    ):
        with pytest.raises(ValueError, match=message):
            estimator.run(*arguments)


def test_a_controller_refuses_bad_numbers_and_bits():
    controller = Controller(make("newton-float32"), (-1, 1))
    controller.step(0, None)
    before = controller.to_bytes()
    for bad in BAD:
        with pytest.raises(ValueError, match=r"^reference is"):
            controller.step(bad, 1)
    for call in (
        lambda: controller.step(0, 2),
        lambda: controller.step(0, 1, np.nan),
        lambda: controller.manual(np.inf),
    ):
        with pytest.raises(ValueError, match=r"^(bit|threshold|u) is"):
            call()
    assert controller.to_bytes() == before


NAN = float("nan")
SPOILT = {
    "delay": NAN,
    "bounds": ([NAN, 0, 0, 0], 1),
    "theta0": [1, -0.5, NAN, 0],
    "input_range": (0, NAN),
    "output_range": (NAN, 1),
    "dtype": "float16",
}
GRADIENT = {"gain": NAN, "gain_offset": NAN, "gain_floor": NAN}
NEWTON = {"forgetting": NAN, "offset": NAN, "theta0_weight": NAN, "learn_offset": NAN}


@pytest.mark.parametrize("name", ESTIMATORS)
def test_nan_in_any_setting_is_refused_by_name(name):
    for field, value in (SPOILT | (GRADIENT if "gradient" in name else NEWTON)).items():
        with pytest.raises(ValueError, match=f"^{field}"):
            make(name, **{field: value})


@pytest.mark.parametrize(
    "field", ["threshold", "sigma", "hysteresis", "false_rate", "noise", "polarity"]
)
def test_nan_in_a_sensor_is_refused_by_name(field):
    with pytest.raises(ValueError, match=f"^{field} is nan"):
        Sensor(**{"threshold": 0, "sigma": 1, field: NAN})


@pytest.mark.parametrize(
    "field", ["limits", "rate_limit", "safe_input", "speed", "probe", "patience", "steer"]
)
def test_nan_in_a_controller_is_refused_by_name(field):
    options = {"limits": (-1, 1)} | {field: (0, NAN) if field == "limits" else NAN}
    with pytest.raises(ValueError, match=f"^{field}"):
        Controller(make("newton-float64"), **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: NewtonEstimator(4097, 1, SENSOR), "p is 4097; it must be from 0 to 4096"),
        (lambda: NewtonEstimator(1, 0, SENSOR), "q is 0"),
        (lambda: NewtonEstimator(1, 1, 0.3), "sensor is 0.3"),
        (lambda: NewtonEstimator(1, 1, SENSOR, block=0), "block is 0"),
        (lambda: NewtonEstimator(1, 1, SENSOR, dtype="fixed"), "dtype is 'fixed'"),
        (lambda: NewtonEstimator(1, 1, SENSOR, theta0=[1.1, 1]), "theta0 has a pole at radius 1.1"),
        (lambda: make("gradient-float64", Sensor(0, None)), "needs the noise level"),
        (lambda: make("gradient-float64", bounds=([0], [1])), "has 1 values; it needs p . q = 4"),
        (lambda: make("gradient-float64", bounds=(1, 0)), r"lower\[0\] is 1, above upper"),
        (lambda: make("gradient-float64", bounds=3), r"must be \(lower, upper\)"),
        (lambda: make("gradient-float64", theta0=[0, 0, 0, 0]), r"theta0\[0\] is 0; it must lie"),
        (lambda: make("gradient-fixed", bounds=(-1e6, 1e6)), "too wide for fixed point"),
        (lambda: make("gradient-fixed", output_range=(-1e6, 1e6)), "less than one count"),
        (lambda: make("gradient-fixed", output_range=(0, 0.1)), "beyond output_range"),
        (lambda: NoiseTable(-1, 1, [0, 0.6, 0.5, 1]), r"cdf\[2\] is 0.5"),
        (lambda: NoiseTable(-1, 1, [0.5, 0.5]), "cdf is constant"),
        (lambda: Controller(make("gradient-fixed"), (-1, 1)), "needs floating point"),
        (lambda: Controller(make("gradient-float64"), (-1, 1), steer=True), "only a Newton"),
        (lambda: Controller(make("newton-float64"), (0, 1), safe_input=2), "safe_input is 2"),
        (lambda: Controller(make("newton-float64", module=reference), (0, 1)), "estimator is"),
        (lambda: GradientEstimator.from_bytes(make("newton-float64").to_bytes()), "'newton'"),
    ],
)
def test_a_wrong_set_up_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("options", [{"learn_offset": True}, {"offset": 0.3}])
def test_a_controller_refuses_a_scale_that_cannot_be_known(options):
    with pytest.raises(ValueError, match=r"scale cannot be known.*Give sigma, steer"):
        Controller(make("newton-float64", Sensor(0.3, None), **options), (-1, 1))
