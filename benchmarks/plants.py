"""The fast, noisy plants of the benchmarks. Under a white input of +-1 each has unit variance.

All but `random_plant` were in use while the estimators' constants were chosen.
"""

import json
from pathlib import Path

import numpy as np

from pybinid import Model
from pybinid._base._checks import Floats

_TABLE = json.loads(Path(__file__).with_name("plants.json").read_text())
#: docs/benchmarks.md says what each one is.
PLANTS = {name: Model(row["a"], row["b"]) for name, row in _TABLE.items()}
SMALL_PLANTS = {name: model for name, model in PLANTS.items() if len(model.theta) <= 8}


def random_plant(seed: int) -> tuple[Model, float]:
    """A plant of order 1 to 4, with slow or resonant poles and zeros anywhere; and its sigma."""
    rng = np.random.default_rng([seed, 3])
    p = int(rng.integers(1, 5))
    pairs = int(rng.integers(0, p // 2 + 1))
    ringing = rng.uniform(0.5, 0.97, pairs) * np.exp(1j * rng.uniform(0.1, 2.5, pairs))
    lagging = 1 - np.exp(rng.uniform(np.log(0.015), np.log(0.7), p - 2 * pairs))
    a = -np.poly(np.r_[ringing, ringing.conj(), lagging]).real[1:]
    b = np.r_[1.0, rng.uniform(-0.7, 0.7, int(rng.integers(0, p)))]
    b /= np.linalg.norm(Model(a, b).respond(np.r_[1.0, np.zeros(5000)]))
    return Model(a, b), float(np.exp(rng.uniform(np.log(0.05), np.log(0.7))))


def sized_plant(n: int) -> tuple[Model, tuple[Floats, Floats]]:
    """A plant with p = q = n / 2, for timing, at the centre of a box that holds stable plants."""
    half = n // 2
    model = Model(0.4 / half * (-1.0) ** np.arange(half), np.full(half, half**-0.5))
    width = np.repeat([0.55 / half, 0.5], half)
    return model, (model.theta - width, model.theta + width)
