"""One object of each kind, and Hypothesis strategies, for the tests of the core."""

import struct
import zlib

import numpy as np
from hypothesis import strategies as st
from scipy.stats import chi2

import pybinid
from pybinid import Model, NoiseTable, Plant, Sensor, prbs, simulate

PLANT = Model([1.2, -0.5], [0.4, 0.2], delay=1)
SENSOR = Sensor(0.3, 0.5)
BOX = [0.8, -0.7, 0, 0], [1.3, -0.35, 1, 1]
SKEWED = NoiseTable(-2, 4, [0, 0.1, 0.55, 0.85, 0.95, 0.99, 1])

ESTIMATORS = [
    *(f"gradient-{dtype}" for dtype in ("float64", "float32", "fixed")),
    *(f"{kind}-{dtype}" for kind in ("newton", "block") for dtype in ("float64", "float32")),
]
FLOATING = [name for name in ESTIMATORS if "fixed" not in name]
NEWTONS = [name for name in ESTIMATORS if "gradient" not in name]


def make(name, sensor=SENSOR, module=pybinid, **options):
    """An estimator for PLANT, by its name in ESTIMATORS."""
    kind, dtype = name.split("-")
    options = {"delay": 1, "dtype": dtype} | options
    if kind == "gradient":
        return module.GradientEstimator(2, 2, sensor, **{"gain": 20, "bounds": BOX} | options)
    return module.NewtonEstimator(2, 2, sensor, block=4 if kind == "block" else 1, **options)


def record(samples, sensor=SENSOR, seed=0, model=PLANT):
    u = prbs(samples, seed)
    return u, simulate(model, sensor, u, seed)


def trained(name, samples=500, sensor=SENSOR, **options):
    estimator = make(name, sensor, **options)
    estimator.run(*record(samples, sensor))
    return estimator


class Loop:
    """A controller on a simulated plant."""

    def __init__(self, controller, model=PLANT, sensor=SENSOR, seed=0):
        self.controller, self.plant, self.bit = controller, Plant(model, sensor, seed), None

    def run(self, reference, samples, load=0.0, stuck=None):
        """The true outputs and the inputs."""
        rows = []
        for extra in np.broadcast_to(load, samples).tolist():
            u = self.controller.step(reference, self.bit if stuck is None else stuck)
            self.bit = self.plant.step(u, self.controller.threshold, extra)
            rows.append((self.plant.output, u))
        return np.array(rows).T


def assert_efficient_and_honest(estimators, theta, information):
    """The errors of independent runs agree with the bound, and with what each run states."""
    bound = stated = 0
    for estimator in estimators:
        error = estimator.theta - theta
        bound += error @ information @ error
        stated += error @ np.linalg.solve(estimator.covariance, error)
    low, high = chi2.ppf([0.001, 0.999], len(theta) * len(estimators))
    assert low < stated < high, (low, stated, high)
    # Forgetting the start costs up to a third at 40,000 samples.
    assert low < bound < 1.3 * high, (low, bound, high)


def forge(data, offset, layout, *values):
    """A saved state with a field replaced, and a checksum to match."""
    forged = bytearray(data)
    struct.pack_into("<" + layout, forged, offset, *values)
    struct.pack_into("<I", forged, len(forged) - 4, zlib.crc32(forged[:-4]))
    return bytes(forged)


def numbers(low, high):
    """Multiples of 1/64, which float32 holds exactly."""
    return st.integers(round(low * 64), round(high * 64)).map(lambda x: x / 64)


def sensors(noises=("normal", "logistic", "laplace", SKEWED), sigma=None):
    return st.builds(
        Sensor,
        numbers(-1, 1),
        numbers(0.25, 2) if sigma is None else sigma,
        st.sampled_from(noises),
        st.sampled_from(["below", "above"]),
        hysteresis=st.sampled_from([0, 0.25]),
        false_rate=st.sampled_from([0, 1 / 32]),
    )


@st.composite
def experiments(draw, sensor_strategy, samples, most=6):
    """A stable plant inside a stable box, and a record with gaps and thresholds."""
    p, q, delay = draw(st.integers(0, most)), draw(st.integers(1, most)), draw(st.integers(0, 3))
    sensor, seed = draw(sensor_strategy), draw(st.integers(0, 2**16))
    random = np.random.default_rng(seed)
    widest = np.r_[np.full(p, 0.9 / max(p, 1)), np.ones(q)]
    lower, theta, upper = (
        np.sort(np.round(random.uniform(-1, 1, (3, p + q)) * widest * 1024), 0) / 1024
    )
    u = random.uniform(-1.5, 1.5, samples).astype(np.float32).astype(float)
    levels = np.round(random.uniform(-64, 64, samples)) / 64 if draw(st.booleans()) else None
    real = pybinid.Sensor(**vars(sensor) | {"sigma": sensor.sigma or 0.5})
    bits = simulate(Model(theta[:p], theta[p:], delay), real, u, seed, thresholds=levels).astype(
        float
    )
    bits[random.random(samples) < draw(st.sampled_from([0, 0.2]))] = np.nan
    return (p, q, sensor), {"delay": delay, "bounds": (lower, upper)}, (u, bits, levels)
