"""The best model under what the caller says, and how far the bits agree with that."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pybinid.fitting.process._descent import descend
from pybinid.fitting.process._posterior import EARLIER, LEAST_SPAN, START, Posterior
from pybinid.fitting.process._record import Record
from pybinid.fitting.process._search import GROWTH, Minimum, explore, ranked, refine

DECISIVE = 6.0  # A lead in the log of the likelihood: odds of 400 to 1.
WARM = 0.25  # A plant that starts this share of the span from rest was not at rest.
#: A log is thinned only so far that this many rows remain in all, in the response time, and in the
#: sum of the fast lag and the dead time.
LEAST_ROWS, ROWS_PER_RESPONSE, ROWS_PER_SHORT_TIME = 20_000, 1500, 20


@dataclass(frozen=True)
class Solution:
    """Minima on the whole record, lowest first, and the tests of the caller's claims."""

    minima: list[Minimum]
    record: Record  # With every row; that of the minima may be thinned.
    polarity_lead: float  # Over the other polarity; 0 if nothing can tell them apart.
    rest_lead: float  # Of a start at rest over a free one; 0 if it was not claimed.
    warmth: float  # The free start: 0 at rest, and 1 at the threshold.


def _started_otherwise(minimum: Minimum) -> Minimum:
    """The nearest minimum with the start at rest if it was free, and free if it was at rest."""
    old, x = minimum.posterior, minimum.point.x.copy()
    x[START], x[EARLIER] = old.model(x).start[0] if old.at_rest else 0.0, 0.0
    new = replace(old, at_rest=not old.at_rest)
    return Minimum(new, descend(new, x))


def _warmth(minimum: Minimum) -> float:
    model = minimum.model
    span = float(model.gain[0] * model.hold[0])
    return float(model.start[0] + span) / (span if abs(span) > LEAST_SPAN else LEAST_SPAN)


def _is_held_by_input(minimum: Minimum) -> bool:
    """False for a model that reaches the threshold only by a lasting load, as any model can."""
    u = minimum.posterior.record.u
    return bool(u.min() <= minimum.model.hold[0] <= u.max())


def _loss_with_false_bits(record: Record, minimum: Minimum) -> float:
    (found,) = refine([minimum], record)
    return found.loss - record.readings * math.log1p(-record.false_rate)


def _coarse(record: Record, minimum: Minimum) -> Record:
    """The record, thinned if it is far finer than this model needs."""
    model = minimum.model
    short = float(model.fast[0] + model.dead_time[0])
    rows = min((model.slow[0] + short) / ROWS_PER_RESPONSE, short / ROWS_PER_SHORT_TIME)
    every = min(rows * minimum.posterior.record.every, len(record.u) / LEAST_ROWS)
    return record.thinned(max(int(every), 1))


def solve(
    records: Sequence[Record], signs: Sequence[int], at_rest: bool, sigma: float | None
) -> Solution:
    """Search on a sketch of the record, and refine on all of it.

    ``records`` differ only in their rate of false bits, and the likeliest is kept. ``signs`` are
    those that the gain may have.
    """
    tries = [(x, explore(Posterior(x.sketch(), 0, sigma=sigma), signs)) for x in records]
    if len(tries) > 1:
        first = tries[0][1][0].posterior.record
        rows = GROWTH * first.every * len(first.u)
        tries.sort(key=lambda x: _loss_with_false_bits(x[0].thinned(1, rows), x[1][0]))
    record, minima = tries[0]
    sketch = minima[0].posterior.record

    rested = []
    if at_rest:
        rested = explore(Posterior(sketch, 0, True, sigma), signs)
        minima = ranked([*minima, _started_otherwise(rested[0])])
        rested = ranked([*rested, _started_otherwise(minima[0])])
    rest_lead, warmth = minima[0].loss - rested[0].loss if rested else 0.0, _warmth(minima[0])
    at_rest = at_rest and not (rest_lead < -DECISIVE and warmth > WARM)

    polarity_lead = 0.0
    if record.span or record.sweep:
        mirrored = explore(Posterior(sketch.inverted(), 0, sigma=sigma), [-sign for sign in signs])
        losses = [minimum.loss for minimum in mirrored if _is_held_by_input(minimum)]
        polarity_lead = min(losses, default=math.inf) - minima[0].loss

    minima = rested if at_rest else minima
    found = refine(minima, _coarse(record, minima[0]))
    return Solution(found, record, polarity_lead, rest_lead, warmth)
