"""The best model under what the caller says, and how far the bits agree with that."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pybinid.fitting.process import _rivals
from pybinid.fitting.process._descent import descend
from pybinid.fitting.process._posterior import LEAST_SPAN, Posterior
from pybinid.fitting.process._record import Record
from pybinid.fitting.process._search import (
    DECISIVE,
    GROWTH,
    Minimum,
    coarse,
    explore,
    from_its_cycles,
    ranked,
    refine,
)
from pybinid.fitting.process._unknowns import EARLIER, START

WARM = 0.25  # A plant that starts this share of the span from rest was not at rest.


@dataclass(frozen=True)
class Solution:
    """Minima on the whole record, lowest first, and the tests of the caller's claims."""

    minima: list[Minimum]
    rivals: list[Minimum]  # Of another form, which the record does not rule out.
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


def _polarity_lead(
    sketched: Minimum, found: Minimum, signs: Sequence[int], sigma: float | None
) -> float:
    """A sketch may miss all that tells the two apart, so the whole record must confirm a loss."""
    sketch, whole = sketched.posterior.record, found.posterior.record
    if not (whole.span or whole.sweep or whole.ambient_span):
        return 0.0
    mirrored = explore(Posterior(sketch.inverted(), 0, sigma=sigma), [-sign for sign in signs])
    mirrored = [minimum for minimum in mirrored if _is_held_by_input(minimum)]
    lead = mirrored[0].loss - sketched.loss if mirrored else math.inf
    if lead < -DECISIVE and (len(sketch.u) != len(whole.u) or found.posterior.lead):
        return refine(mirrored[:1], whole.inverted())[0].loss - found.loss
    return lead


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
    sketch, claimed = minima[0].posterior.record, at_rest

    rested = []
    if at_rest:
        rested = explore(Posterior(sketch, 0, True, sigma), signs)
        minima = ranked([*minima, _started_otherwise(rested[0])])
        rested = ranked([*rested, _started_otherwise(minima[0])])
    else:
        minima = ranked([*minima, *from_its_cycles(minima[0].posterior, signs)])
    rest_lead, warmth = minima[0].loss - rested[0].loss if at_rest else 0.0, _warmth(minima[0])
    at_rest = at_rest and not (rest_lead < -DECISIVE and warmth > WARM)

    starts = rested if at_rest else minima
    found, rivals = _rivals.lead_or_none(refine(starts, coarse(record, starts[0])), record)
    if record.ambient is not None and _rivals.ignores_ambient(found[0]):
        return solve([x.without_ambient() for x in records], signs, claimed, sigma)
    polarity_lead = _polarity_lead(minima[0], found[0], signs, sigma)
    return Solution(found, rivals, record, polarity_lead, rest_lead, warmth)
