"""The input generator and the simulated sensor."""

import numpy as np
import pytest
from cases import PLANT, SKEWED
from scipy import stats

from pybinid import Model, Plant, Sensor, prbs, simulate

DIRECT = Model([], [1])


def test_prbs_is_white_and_seeded():
    u = prbs(40_000, seed=3)
    assert set(u) == {-1, 1}
    assert max(abs(u.mean()), abs(u[1:] @ u[:-1] / len(u))) < 4 / 200
    assert (u == prbs(40_000, seed=3)).all()
    assert (u != prbs(40_000, seed=4)).any()
    assert prbs(7, hold=3).tolist() == np.repeat(prbs(3), 3)[:7].tolist()


@pytest.mark.parametrize(
    ("noise", "chance"),
    [
        ("normal", stats.norm.cdf(1)),
        ("logistic", stats.logistic.cdf(stats.logistic.std())),
        ("laplace", stats.laplace.cdf(stats.laplace.std())),
        (SKEWED, 0.85),
    ],
)
def test_sigma_is_the_standard_deviation_of_each_noise(noise, chance):
    bits = simulate(DIRECT, Sensor(3, 2, noise), np.ones(200_000))
    assert bits.mean() == pytest.approx(chance, abs=4 * 0.37 / np.sqrt(200_000))


def test_hysteresis_holds_the_bit_inside_the_dead_band():
    y = [0.1, -0.1, -0.6, 0.4, 0.6, -0.4]
    assert simulate(DIRECT, Sensor(0, 1e-9, hysteresis=1), y).tolist() == [0, 0, 1, 1, 0, 0]


def test_false_bits_come_at_their_rate():
    bits = simulate(DIRECT, Sensor(9, 1, polarity="above", false_rate=0.1), np.zeros(90_000))
    assert bits.mean() == pytest.approx(0.1, abs=4 * 0.3 / 300)


def test_a_plant_stepped_singly_gives_the_bits_of_simulate():
    sensor, u = Sensor(0.3, 0.5, "laplace", "above", hysteresis=0.4, false_rate=0.05), prbs(3000)
    plant = Plant(PLANT, sensor, seed=5)
    assert [plant.step(x) for x in u] == simulate(PLANT, sensor, u, seed=5).tolist()
    assert plant.output == pytest.approx(PLANT.respond(u)[-1])
