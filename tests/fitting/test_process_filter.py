"""The C filter, against the same mathematics in matrix form."""

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import norm

from pybinid._native.process_filter import BELOW, DOUBTFUL, SEEN, Lanes, ProcessFilter

MODEL = Lanes(1, 0.4, 0.5, 30, 4, 2.3, 0.01, 0.99, 0.004, -0.05, 0.3, 0)
AMBIENT = 0.05 * np.sin(np.arange(600) / 40)
ROWS = 600


def lanes(*models):
    return Lanes(*np.array(models, float).T)


def drive(m, u):
    """What the fast lag passes on to the slow one."""
    late = np.interp(np.arange(ROWS) - m.dead_time, np.arange(-1, ROWS), np.r_[m.earlier, u])
    pole = np.exp(-1 / m.fast)
    return m.gain * (lfilter([1 - pole], [1, -pole], late - m.earlier) + m.earlier - m.hold)


def pushes(m, u, ambient):
    """What each row adds to the output, by the input and the ambient."""
    inner, pole = drive(m, u), np.exp(-1 / m.slow)
    quick = pole * m.lead * np.diff(inner, prepend=m.gain * (m.earlier - m.hold))
    return quick + (1 - pole) * (inner + m.scale * ambient)


def record(hysteresis, missed=0.0, m=MODEL, ambient=0.0):
    rng = np.random.default_rng(3)
    u, level = np.repeat(rng.uniform(0, 0.8, ROWS // 10), 10), np.linspace(-0.05, 0.05, ROWS)
    pole, below, flags = np.exp(-1 / MODEL.slow), True, []
    y = lfilter([1], [1, -pole], pushes(m, u, ambient), zi=[pole * m.start])[0]
    for k, sensed in enumerate(y + MODEL.noise * rng.standard_normal(ROWS)):
        below = sensed <= MODEL.scale * (level[k] + hysteresis * (below - 0.5))
        flags.append((SEEN | BELOW * below) * (rng.random() >= missed))
    return u, level, np.array(flags, np.uint8), hysteresis


def reference(m, u, level, flags, hysteresis, false_rate, ambient):
    """The loss, and the smoothed output by Rauch, Tung and Striebel. There is no widening."""
    pole = np.exp(-1 / m.slow)
    a = np.array([[pole, 1 - pole + pole * m.lead * (m.keep - 1)], [0, m.keep]])
    kick = m.kick * np.array([pole * m.lead, 1])
    x, p = np.array([m.start, 0]), np.diag([0, m.kick**2 / (1 - m.keep**2)])
    loss, below, steps = 0, True, []
    for k, push in enumerate(pushes(m, u, ambient)):
        x, p = a @ x + [push, 0], a @ p @ a.T + np.outer(kick, kick)
        predicted = x, p
        if flags[k] & SEEN:
            edge, below = m.scale * (level[k] + hysteresis * (below - 0.5)), flags[k] & BELOW > 0
            side, spread = 2 * below - 1, np.sqrt(p[0, 0] + m.noise**2)
            z = side * (edge - x[0]) / spread
            chance = false_rate + (1 - 2 * false_rate) * norm.cdf(z)
            pull = (1 - 2 * false_rate) * norm.pdf(z) / chance
            loss -= np.log(chance / (1 - false_rate))
            x = x - side * pull * p[0] / spread
            p = p - pull * (pull + z) * np.outer(p[0], p[0]) / spread**2
        steps.append((*predicted, x, p))
    means, variances = [x[0]], [p[0, 0]]
    for (ahead, doubt, *_), (*_, here, cover) in zip(steps[:0:-1], steps[-2::-1], strict=True):
        gain = cover @ a.T @ np.linalg.inv(doubt)
        x, p = here + gain @ (x - ahead), cover + gain @ (p - doubt) @ gain.T
        means.append(x[0])
        variances.append(p[0, 0])
    return loss, means[::-1], variances[::-1]


@pytest.mark.parametrize(
    ("hysteresis", "missed", "false_rate"), [(0, 0, 0), (0.04, 0, 0), (0, 0.3, 0), (0, 0, 0.05)]
)
@pytest.mark.parametrize("house", [False, True])
def test_the_loss_and_the_smoothed_output(hysteresis, missed, false_rate, house):
    m, ambient = MODEL._replace(lead=0.15 * house), AMBIENT * house
    u, level, flags, _ = record(hysteresis, missed, m, ambient)
    flags |= np.uint8(DOUBTFUL * bool(false_rate))
    loss, means, variances = reference(m, u, level, flags, hysteresis, false_rate, ambient)
    ours = ProcessFilter(u, level, flags, hysteresis, false_rate, ambient if house else None)
    track = ours.smooth(lanes(m))
    assert np.prod(track.widening) < 1.1  # Nothing disturbs this plant.
    assert ours.loss(lanes(m)) == pytest.approx(loss, rel=2e-3)
    assert track.mean == pytest.approx(means, abs=3e-4)  # The reference does not widen.
    assert track.variance == pytest.approx(variances, rel=0.05, abs=1e-9)


@pytest.mark.parametrize("flag", [0, DOUBTFUL])
@pytest.mark.parametrize("name", Lanes._fields)
def test_the_lanes_give_the_slopes_of_the_loss(name, flag):
    u, level, flags, hysteresis = record(0.04, missed=0.1)
    ours = ProcessFilter(u, level, flags | np.uint8(flag), hysteresis, 0.01, AMBIENT)
    wrong, step = (
        MODEL._replace(slow=45.0, hold=0.3, kick=0.001, lead=0.1),
        1e-8,
    )  # So wrong that it widens.
    assert ours.smooth(lanes(wrong)).widening.max() > 1.05
    near = wrong._replace(**{name: getattr(wrong, name) + step})
    loss, change, gram = ours.slopes(lanes(wrong, near))
    assert loss == pytest.approx(ours.loss(lanes(wrong)), rel=1e-12)
    assert change[0] == pytest.approx(ours.loss(lanes(near)) - loss, rel=5e-3, abs=1e-11)
    assert gram[0, 0] > 0
