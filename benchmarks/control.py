"""The controller from a cold start, beside its law on the true plant and two tuned baselines."""

import itertools
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from benchmarks._common import Rows, table
from benchmarks.plants import PLANTS, random_plant
from pybinid import Controller, Model, NewtonEstimator, Plant, Sensor
from pybinid._base._checks import Floats

SENSOR, LIMIT, SAMPLES, RUNS = Sensor(0.3, 0.2), 3.0, 20_000, 50
FIRST_UNSEEN, UNSEEN = 40_000, 200  # The seed from which no constant was chosen, and how many.
K = np.arange(SAMPLES)
STEPS = np.array([0.8, -0.4, 0.3, 0])[K // 500 % 4]
COUNTED = (K >= 15_000) & (K % 500 >= 100)


def plants() -> dict[str, Model]:
    names = "rc", "slow", "two_lag", "resonant", "nmp", "third"
    models = {name: PLANTS[name] for name in names}
    rc = models["rc"]
    return models | {"rc, delay 5": replace(rc, delay=5), "rc, negated": replace(rc, b=-rc.b)}


def loop(model: Model, reference: Floats, load: Floats, informed: bool, seed: int) -> Floats:
    """The true output. An informed controller has the true plant, and keeps it."""
    if informed:
        estimator = NewtonEstimator.from_model(model, SENSOR, weight=1e7)
        estimator.learning = False
    else:
        estimator = NewtonEstimator(len(model.a), len(model.b), SENSOR, delay=model.delay)
    controller, plant = Controller(estimator, (-LIMIT, LIMIT)), Plant(model, SENSOR, seed)
    bit, output = None, []
    for level, extra in zip(reference.tolist(), load.tolist(), strict=True):
        bit = plant.step(controller.step(level, bit), load=extra)
        output.append(plant.output)
    return np.array(output)


def loops(model: Model, reference: Floats, load: Floats, informed: bool, runs: int) -> Any:
    with ProcessPoolExecutor(2) as pool:
        return np.array(
            list(pool.map(partial(loop, model, reference, load, informed), range(runs)))
        )


def rms(outputs: Any, reference: Floats) -> Any:
    return np.sqrt(np.mean((outputs - reference)[..., COUNTED] ** 2, axis=-1))


def baseline(model: Model, reference: Floats, integrate: bool, runs: int = 5) -> float:
    """The median error of an on/off relay, or an integrator of the bit, at its best setting.

    Both know the plant's sign. The relay switches between 0 and the level that is tuned. The
    integrator knows sigma too, and drives the bit's mean to the one that the reference implies.
    """
    from scipy.special import ndtr

    grid = np.geomspace(1e-5, 1, 24) if integrate else np.geomspace(0.02, LIMIT, 48)
    sizes = grid[:, None] * np.sign(model.dc_gain) * np.ones(runs)
    wanted = ndtr((SENSOR.threshold - reference) / 0.2)
    b = np.r_[np.zeros(model.delay), model.b]
    ys, us = (np.zeros((len(x), *sizes.shape)) for x in (model.a, b))
    noise = 0.2 * np.random.default_rng(0).standard_normal((SAMPLES, runs))
    u, bit, outputs = 0 * sizes, 0.5, []
    for k in range(SAMPLES):
        u = np.clip(u + sizes * (bit - wanted[k]), -LIMIT, LIMIT) if integrate else sizes * bit
        us = np.concatenate([u[None], us[:-1]])
        y = np.tensordot(model.a, ys, 1) + np.tensordot(b, us, 1)
        ys = np.concatenate([y[None], ys[:-1]])
        bit = y + noise[k] <= SENSOR.threshold
        outputs.append(y)
    return float(np.median(rms(np.moveaxis(np.array(outputs), 0, -1), reference), axis=1).min())


def unseen(seed: int) -> float:
    return float(rms(loop(random_plant(seed)[0], STEPS, 0 * STEPS, False, seed), STEPS))


def unseen_rows() -> Rows:
    """One run on each random plant that can reach the reference within the limits."""
    able = (
        x for x in itertools.count(FIRST_UNSEEN) if LIMIT * abs(random_plant(x)[0].dc_gain) >= 1
    )
    seeds = list(itertools.islice(able, UNSEEN))
    with ProcessPoolExecutor(2) as pool:
        errors = np.array(list(pool.map(unseen, seeds)))
    yield len(seeds), *np.percentile(errors, [50, 90, 100]), 100 * float(np.mean(errors <= 0.03))


def tracking_rows() -> Rows:
    references = {"steps": STEPS, "threshold": np.full(SAMPLES, SENSOR.threshold)}
    for (kind, reference), (name, model) in itertools.product(references.items(), plants().items()):
        outputs = loops(model, reference, 0 * STEPS, False, RUNS if kind == "steps" else 10)
        errors, informed = rms(outputs, reference), loops(model, reference, 0 * STEPS, True, 10)
        within = 100 * float(np.mean(errors <= 0.03))
        others = [float(np.median(rms(informed, reference)))]
        others += [baseline(model, reference, integrate) for integrate in (False, True)]
        yield (
            kind,
            name,
            float(np.median(errors)),
            float(errors.max()),
            within,
            *others,
        )


def start_rows() -> Rows:
    """The same steps, with nothing left out. The peak is the furthest from the threshold."""
    for name, model in plants().items():
        outputs = loops(model, STEPS, 0 * STEPS, False, RUNS)
        errors = np.sqrt(np.mean((outputs - STEPS) ** 2, axis=1))
        peaks = abs(outputs - SENSOR.threshold).max(axis=1)
        yield name, *np.percentile(errors, [50, 100]), *np.percentile(peaks, [50, 100])


def load_rows(at: int = 14_000) -> Rows:
    for name, model in plants().items():
        outputs = loops(model, np.full(SAMPLES, 0.4), np.where(at <= K, 0.3, 0.0), False, 20)
        times = [int(np.flatnonzero(abs(y - 0.4) >= 0.05)[-1]) + 1 - at for y in outputs]
        yield name, int(np.median(times)), max(times)


def main() -> None:
    header = "plants", "median", "90th percentile", "worst", "% within 0.03"
    table("RMS error of the true output, on random plants", header, unseen_rows())
    named = "reference", "plant", "median", "worst", "% within 0.03", "true plant", "relay"
    table("The same on the named plants", (*named, "integrator"), tracking_rows())
    whole = "plant", "RMS error: median", "worst", "peak: median", "worst"
    table("From the first tick", whole, start_rows())
    header2 = "plant", "median", "worst"
    table("Samples until the error stays under 0.05, after a load of 0.3", header2, load_rows())


if __name__ == "__main__":
    main()
