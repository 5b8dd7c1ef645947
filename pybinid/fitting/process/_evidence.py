"""How well a fitted process model accounts for its record."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pybinid._native.process_filter import BELOW, DOUBTFUL, LOST, SEEN, UNSCORED, Track
from pybinid.fitting.process._descent import descend
from pybinid.fitting.process._estimates import track as track_of
from pybinid.fitting.process._posterior import Posterior
from pybinid.fitting.process._record import Record
from pybinid.fitting.process._search import Minimum
from pybinid.fitting.process._unknowns import DRIFT, HOLD, NOISE, START, TIME

MOST_WANDER = 0.25  # Of the span. Real heaters that the model suits have needed up to 0.1.
MOST_WITH_AMBIENT = 0.5  # The same for a plant with an ambient. Sun and people have needed 0.3.
LEAD_TIMES = 4  # The response times for which a model must have had the chance to show a lead.
FALSE_MARGIN = -4.5  # A doubtful reading this far on the wrong side is taken as false.


@dataclass(frozen=True)
class Evidence:
    """Sizes are in the standard units, in which the input's range moves the output by 1."""

    misfit: float  # Minus the log of the likelihood.
    lead: float  # In the log of the likelihood, over a plant that ignores its input.
    wander: float  # What the load does to the output.
    noise: float
    swing: float  # The standard deviation of the output, once the bit has begun to flip.
    false_bits: int
    flips: int  # Apart from the false bits.
    upset: float  # The log of how far the filter widened its belief, at most, between two flips,
    upset_row: int  # and the row at which that began.
    unexplained: bool  # See `leans_on_load`.


def _lead(best: Minimum) -> float:
    """On a sketch, since the question matters only for a record with little in it."""
    record = best.posterior.record
    sketch = record.sketch(round(LEAD_TIMES * math.exp(best.point.x[TIME])))
    posterior = replace(best.posterior, record=sketch)
    x = best.posterior.resampled(best.point.x, record.every / sketch.every)
    x = descend(posterior, x, 10).x
    deaf = Posterior(sketch, 0, second_lag=False, dead_time=False)
    starts = []
    for time, noise in ((sketch.pace, -6.0), (sketch.pace / 3, -3.0)):
        start = deaf.prior[0].copy()
        start[[TIME, DRIFT, NOISE, HOLD, START]] = math.log(time), -3.0, noise, 0, 0
        starts.append(descend(deaf, start, 30, 0.05).x)
    return min(map(deaf.misfit, starts)) - posterior.misfit(x)


def _judged(record: Record) -> NDArray[np.bool_]:
    return np.asarray(record.flags & (LOST | UNSCORED) == 0)


def _wander_and_swing(best: Minimum, track: Track) -> tuple[float, float]:
    record, model = best.posterior.record, best.model
    scale = model.scale[0]
    output = (track.mean - record.centre) * scale
    moved = output - record.filter.smooth(model._replace(kick=np.zeros(1))).mean
    wander = np.mean((moved**2 + track.variance * scale**2)[_judged(record)]) ** 0.5
    return float(wander), float(output[min(record.flips[:1], default=0) :].std())


def _is_too_much(best: Minimum, wander: float, swing: float) -> bool:
    most = MOST_WANDER if best.posterior.record.ambient is None else MOST_WITH_AMBIENT
    return wander > most * max(abs(float(best.model.hold[0])), 3 * swing)


def leans_on_load(minimum: Minimum) -> bool:
    """Whether a model needs a larger load than a plant of this kind would."""
    return _is_too_much(minimum, *_wander_and_swing(minimum, track_of(minimum)))


def evidence(best: Minimum, track: Track) -> Evidence:
    record, model = best.posterior.record, best.model
    false = (record.flags & DOUBTFUL != 0) & (track.margin < FALSE_MARGIN)
    true = (record.flags & SEEN != 0) & ~false
    wander, swing = _wander_and_swing(best, track)

    widening, runs = np.log(track.widening) * _judged(record), np.r_[0, record.flips]
    upsets = np.add.reduceat(widening, runs)
    upsets[0] *= best.posterior.at_rest  # A free start may be as far off as it likes.
    first = runs[np.argmax(upsets)]
    return Evidence(
        unexplained=_is_too_much(best, wander, swing),
        misfit=best.posterior.misfit(best.point.x),
        lead=_lead(best),
        wander=wander,
        noise=float(model.noise[0]),
        swing=swing,
        false_bits=int(np.count_nonzero(false)),
        flips=int(np.count_nonzero(np.diff(record.flags[true] & BELOW))),
        upset=float(upsets.max()),
        upset_row=record.every
        * int(first + np.argmax(np.cumsum(widening[first:]) > upsets.max() / 4)),
    )
