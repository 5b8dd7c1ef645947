"""Simulated plants as they are in the field, and the measures for learning them.

They are slow, drift, are not quite linear, have more lags than a model will, and sit behind a quiet
comparator that may have hysteresis. Nothing here uses pybinid.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.signal import lfilter

Mode = Literal["relay", "open"]


@dataclass(frozen=True)
class Facts:
    """All that a controller or an estimator may be told: what a user reads off data sheets."""

    limits: tuple[float, float]
    threshold: float
    hysteresis: float
    rest: float  # The output at zero input, wrong by up to 3 % of the span.
    dt: float


@dataclass(frozen=True)
class Rig:
    """output = rest + lags(gain * bent(u(t - delay)) + drift + load). Times are in seconds."""

    dt: float
    full: float  # The input runs from 0 to this.
    gain: float
    lags: tuple[float, ...]
    delay: float
    rest: float
    threshold: float
    hysteresis: float
    sigma: float
    drift: float  # Its standard deviation. It wanders with a time constant of 20 T.
    bend: float = 0.0  # bent(u) = u (1 + bend (u - hold) / full), where hold keeps the threshold.

    @property
    def span(self) -> float:
        return self.threshold - self.rest

    @property
    def response_time(self) -> float:
        return sum(self.lags) + self.delay

    @property
    def T(self) -> int:
        """The response time in samples."""
        return round(self.response_time / self.dt)

    def facts(self, seed: int) -> Facts:
        rest = self.rest + self.span * np.random.default_rng([seed, 1]).uniform(-0.03, 0.03)
        return Facts((0.0, self.full), self.threshold, self.hysteresis, float(rest), self.dt)

    def step_response(self, samples: int) -> NDArray[np.float64]:
        y = np.where(np.arange(samples) >= round(self.delay / self.dt), float(self.gain), 0.0)
        for pole in np.exp(-self.dt / np.array(self.lags)):
            y = np.asarray(lfilter([1 - pole], [1, -pole], y), float)
        return y


RIGS = {
    # The heater of the tclab package's TCLabModel, reduced to two lags, with that model's noise.
    "tclab": Rig(1, 100, 0.5994, (140, 17.5), 0, 21, 45, 0.0, 0.043, 0.3),
    "tclab_band": Rig(1, 100, 0.5994, (140, 17.5), 0, 21, 45, 0.5, 0.043, 0.3),
    # A printer's hot end, from Prusa's thermal model of the E3D Revo: 40 W, 8.77 J/K and 25.3 K/W.
    "hot_end": Rig(0.27, 255, 40 * 25.3 / 255, (222, 1.7), 0.27, 25, 215, 0.0, 0.15, 1.5),
    # The rest are typical values of our own.
    "boiler": Rig(1, 1, 700, (900, 18, 6), 2, 20, 100, 4.0, 0.02, 1.0),
    "room": Rig(60, 100, 0.3, (14400, 1500, 400), 120, 8, 20, 0.4, 0.02, 0.3, -0.2),
    "fridge": Rig(10, 1, -45, (5400, 400, 90), 20, 22, 4, 1.0, 0.01, 0.3),
    "rc_pin": Rig(1e-4, 3.3, 1.0, (1e-2,), 1e-4, 0, 1.5, 0.3, 0.003, 0.003),
    "motor": Rig(1e-3, 12, 260, (0.06, 0.004), 2e-3, -150, 1500, 0.0, 8.0, 20.0, 0.1),
    "tank": Rig(0.5, 10, 6, (90, 3), 4, 0, 30, 0.0, 0.1, 0.3, 0.4),
}


def random_rig(seed: int) -> Rig:
    rng = np.random.default_rng([seed, 0])

    def between(low: float, high: float) -> float:
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    slow, span = between(20, 1000), between(0.1, 300) * (1 if rng.random() < 0.7 else -1)
    dt, full, rest = between(1e-4, 60), between(1, 1000), span * rng.uniform(-2, 2)
    second = slow * between(0.02, 0.4)
    return Rig(
        dt=dt,
        full=full,
        gain=span / (full * rng.uniform(0.15, 0.7)),
        lags=(slow * dt, second * dt, second * between(0.05, 0.6) * dt),
        delay=slow * between(0.003, 0.1) * dt,
        rest=rest,
        threshold=rest + span,
        hysteresis=abs(span) * between(0.003, 0.05) * (rng.random() < 0.5),
        sigma=abs(span) * between(2e-4, 5e-3),
        drift=abs(span) * between(2e-3, 2e-2),
        bend=rng.uniform(-0.25, 0.25),
    )


class Bench:
    """One run of a rig. The bit is 1 below the threshold, and answers the input just given.

    The output starts ``start`` spans away from rest, as after a reset of the controller.
    """

    def __init__(self, rig: Rig, seed: int, start: float = 0.0) -> None:
        self.rig, self.rng = rig, np.random.default_rng([seed, 2])
        self.poles = [math.exp(-rig.dt / lag) for lag in rig.lags]
        self.states = [start * rig.span] * len(rig.lags)
        self.inputs = deque([0.0] * round(rig.delay / rig.dt))
        self.keep = math.exp(-1 / (20 * rig.T))
        self.kick = rig.drift * math.sqrt(1 - self.keep**2)
        self.drift, self.output = 0.0, rig.rest + start * rig.span
        self.sensed, self.below = self.output, self.output <= rig.threshold

    def move(self, u: float, disturbance: float) -> float:
        rig = self.rig
        x = rig.gain * u * (1 + rig.bend * (u - rig.span / rig.gain) / rig.full) + disturbance
        for i, pole in enumerate(self.poles):
            x = self.states[i] = x + pole * (self.states[i] - x)
        return rig.rest + x

    def step(self, u: float, threshold: float | None = None, load: float = 0.0) -> int:
        rig, normal = self.rig, self.rng.standard_normal
        self.inputs.append(u)
        self.drift = self.keep * self.drift + self.kick * normal()
        self.output = self.move(self.inputs.popleft(), self.drift + load)
        self.sensed = self.output + rig.sigma * normal()
        level = rig.threshold if threshold is None else threshold
        self.below = self.sensed <= level + rig.hysteresis * (0.5 if self.below else -0.5)
        return int(self.below)

    def thermostat(self) -> float:
        """Full power on the side of the threshold on which the plant rests, and none beyond."""
        return self.rig.full * (self.below == (self.rig.gain > 0))


def log(
    bench: Bench, mode: Mode, rows: int | None = None
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """The input and the bits, over 30 T by default.

    Under "relay" a thermostat runs the plant. "open" takes random steps about the holding input.
    """
    rig, rng, hold = bench.rig, bench.rng, bench.rig.span / bench.rig.gain
    u, inputs, bits = 0.0, [], []
    for _ in range(rows or 30 * rig.T):
        if mode == "relay":
            u = bench.thermostat()
        elif rng.random() < 8 / rig.T:
            u = hold + min(hold, rig.full - hold) * rng.uniform(-1, 1)
        inputs.append(u)
        bits.append(bench.step(u))
    return np.array(inputs, float), np.array(bits)


def model_error(rig: Rig, response: ArrayLike, mode: Mode = "open") -> float:
    """The largest miss of a model's unit step response over 3 T, in % of the plant's gain.

    A relay only ever shows the bent plant at full input, so that is the gain which it can teach.
    """
    chord = 1 + rig.bend * (1 - rig.span / rig.gain / rig.full) * (mode == "relay")
    miss = np.asarray(response)[: 3 * rig.T] - chord * rig.step_response(3 * rig.T)
    if not np.isfinite(miss).all():
        return math.inf
    return float(100 * np.abs(miss).max() / abs(chord * rig.gain))


#: Gives the next input, from the reference and the bit that answered the last one.
Control = Callable[[float, int | None], float]


def shift(bench: Bench, control: Control, load: float = 0.05) -> dict[str, float]:
    """Run a loop from a cold start. Every figure is in % of the span, for the true output.

    The reference is the threshold for 40 T, of which 10 T are for learning. At 30 T a load takes
    its share of the span away. For the last 10 T the reference is a fifth of the span nearer rest.
    """
    rig, T, bit, errors = bench.rig, bench.rig.T, None, np.empty(50 * bench.rig.T)
    for k in range(50 * T):
        reference = rig.threshold - 0.2 * rig.span * (k >= 40 * T)
        u = control(reference, bit)
        if not 0 <= u <= rig.full:
            raise ValueError(f"the input is {u:g}, outside its limits")
        bit = bench.step(u, load=-load * rig.span * (k >= 30 * T))
        errors[k] = 100 * (bench.output - reference) / rig.span
    parts = {
        "hold": errors[10 * T : 30 * T],
        "load": errors[30 * T : 40 * T],
        "away": errors[42 * T :],
    }
    rms = {name: float(np.sqrt(np.mean(part**2))) for name, part in parts.items()}
    return rms | {"peak": float(errors[: 40 * T].max())}


def thermostat(bench: Bench, min_ticks: int = 0) -> Control:
    """A bare thermostat, which holds each state for at least ``min_ticks``."""
    u, held = 0.0, min_ticks

    def control(reference: float, bit: int | None) -> float:
        nonlocal u, held
        held += 1
        if bench.thermostat() != u and held >= min_ticks:
            u, held = bench.thermostat(), 0
        return u

    return control


def analog_pi(bench: Bench) -> Control:
    """What an ADC allows: a PI controller, tuned from the true plant by Skogestad's rule."""
    rig = bench.rig
    first, second, *rest = [*sorted(rig.lags, reverse=True), 0.0]
    lag, delay = first + second / 2, rig.delay + second / 2 + sum(rest) + rig.dt
    gain, reset, integral = lag / (2 * delay * rig.gain), min(lag, 8 * delay), 0.0

    def control(reference: float, bit: int | None) -> float:
        nonlocal integral
        u = min(max(integral + gain * (reference - bench.sensed), 0.0), rig.full)
        integral += (u - integral) * rig.dt / reset
        return u

    return control
