"""Other models of a record: with a lead, without its ambient, and from each of its halves.

No real plant has the model's form, so on a long record a small fault of the form outweighs any
amount of chance. The likelihood is then sure of itself, and these tell how sure one may be.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pybinid.fitting.process._descent import Tether, descend
from pybinid.fitting.process._evidence import leans_on_load
from pybinid.fitting.process._record import Record
from pybinid.fitting.process._search import (
    DECISIVE,
    LEAST_FLIPS,
    Minimum,
    coarse,
    explore,
    refine,
    with_lead,
)
from pybinid.fitting.process._unknowns import EARLIER, HOLD, SCALE, START

LEAD_SKETCH = 4  # Times the usual length, since a lead hides the slow lag.
PER_FLIP = 0.2  # What a fault of the form can be worth, in the log of the likelihood.
#: Of the record, for each half: a longer one shows no more of the form's faults.
MOST_HALF_ROWS = 100_000


def _margin(record: Record) -> float:
    """The lead in the log of the likelihood that rules out another form."""
    return DECISIVE + PER_FLIP * len(record.flips)


def _has_second_mass(minimum: Minimum) -> bool:
    """A lead that is shorter than the short times only takes back a part of them."""
    model = minimum.model
    return bool(model.lead * model.slow > model.fast + model.dead_time)


def lead_or_none(plain: list[Minimum], record: Record) -> tuple[list[Minimum], list[Minimum]]:
    """The minima, with a lead if the record needs one; and the other form's best, if close."""
    if len(record.flips) < LEAST_FLIPS:
        return plain, []
    led = list(filter(_has_second_mass, with_lead(plain[0], record.sketch(length=LEAD_SKETCH))))
    led = led and refine(led, coarse(record, led[0]))
    if not (led := list(filter(_has_second_mass, led))):
        return plain, []
    common, rival = led[0].posterior.record, plain[0]
    if common.every != rival.posterior.record.every:
        rival = refine([rival], common)[0]
    gain = rival.loss - led[0].loss
    found, other = (led, rival) if gain > DECISIVE else (plain, led[0])
    # No log can rule out a mass that is slower than it is long.
    shown = other.model.slow[0] < len(common.u) / 2
    is_close = shown and abs(gain) < _margin(record) and not leans_on_load(other)
    return found, [other] * bool(is_close)


def ignores_ambient(best: Minimum) -> bool:
    """Whether the record is far likelier if the plant does not feel its ambient."""
    record, x = best.posterior.record, best.point.x.copy()
    x[HOLD] = best.model.hold[0]
    sheltered = replace(best.posterior, record=record.without_ambient())
    bar = best.loss - _margin(record)
    if descend(sheltered, x, rival=bar).loss < bar:
        return True
    afresh = explore(
        replace(sheltered, record=sheltered.record.sketch(), lead=False), [sheltered.sign]
    )
    return refine(afresh[:1], sheltered.record)[0].loss < bar


def halves(best: Minimum) -> Iterator[Minimum]:
    """The model of each half of the record that rejects this one's gain."""
    record = best.posterior.record
    middle = len(record.u) // 2
    length = min(middle, MOST_HALF_ROWS)
    for first in (0, len(record.u) - length):
        part, x = record.part(first, length), best.point.x.copy()
        if not record.has_scale or len(part.flips) < LEAST_FLIPS:
            continue
        posterior = replace(best.posterior, record=part)
        if first:
            posterior = replace(posterior, at_rest=False)
            x[START], x[EARLIER] = math.exp(x[SCALE]) * part.level[0], part.mean_input
        same_gain = Tether(lambda m: np.log(m.scale), x[SCALE], 0.01)
        held = descend(posterior, x, 20, 0.3, same_gain)
        free = descend(posterior, held.x, 20, 0.3)
        if free.loss < held.loss - DECISIVE / 2 and not leans_on_load(Minimum(posterior, free)):
            yield Minimum(posterior, free)
