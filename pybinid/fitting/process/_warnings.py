"""What a user must be told about a process fit. The words suit Python and the command line."""

from collections.abc import Iterator

import numpy as np

from pybinid._base._checks import Bits, Floats
from pybinid._native.process_filter import LOST
from pybinid.fitting._warnings import negative_gain
from pybinid.fitting.process._evidence import Evidence
from pybinid.fitting.process._readings import run_lengths
from pybinid.fitting.process._record import Record
from pybinid.fitting.process._result import ProcessFitResult
from pybinid.fitting.process._search import DECISIVE, Minimum
from pybinid.fitting.process._solve import Solution

LOOSE = 1.5  # An estimate that could be this factor larger or smaller is not determined.
FEW_FLIPS = 5  # As many as a model has unknowns, with the drift.
LEAST_LEAD, WEAK_LEAD = 0.0, 10.0  # Over a plant that ignores its input; see `Evidence`.
UPSET = 6.0  # See `Evidence`: the belief was widened twenty times in deviation.
LEAST_WARM_UP = 1.4  # From rest, the first run lasts at least this many of the later ones.

NO_RESPONSE = (
    "the input does not explain the bits any better than a drifting output would, so there is no "
    "model; check the columns, drive the plant harder, or log for longer"
)
CONFLICT = "there is no model: the bits contradict"
NOT_FROM_REST = (
    f"{CONFLICT} a start at rest, and flip too seldom to tell more. Either the plant was warm, or "
    "the levels are wrong, or it is far from linear; log for longer"
)
AMBIENT_UNUSED = (
    "the bits are explained far better without the ambient, so it was left out; check that it is "
    "the temperature around this plant, in the threshold's units"
)


def is_determined(value: float, limits: tuple[float, float]) -> bool:
    return abs(value) / LOOSE < min(map(abs, limits)) <= max(map(abs, limits)) < LOOSE * abs(value)


def no_information(u: Floats, bits: Bits, at_rest: bool) -> str | None:
    """Why the record is not worth a search, if it is not."""
    readings = bits[bits >= 0]
    if len(readings) < 10:
        return f"too few samples: {len(readings)} bits hold no information; log for longer"
    if readings.min() == readings.max():
        return (
            f"every bit is {readings[0]}, so the record holds no information; "
            "log until the output has crossed the threshold several times"
        )
    if not np.ptp(u[: len(bits)]) and not (at_rest and u[0]):
        return "the input is constant, so the record holds no information; let a relay switch it"
    return None


def witness(record: Record) -> str:
    """What tells one polarity from the other."""
    if record.sweep:
        return "the way in which they follow the threshold"
    return "the offset" if record.span else "the ambient"


def flipped(polarity: str, witness: str) -> str:
    return (
        f"for the polarity given the bits contradict {witness}, so polarity {polarity!r} was used"
    )


def contradiction(polarity: str, witness: str, closed_loop: bool) -> str:
    kind = "a cooler" if polarity == "above" else "a heater"
    example = f", as the on/off state of {kind} is" * closed_loop
    return (
        f"{CONFLICT} {witness}. They would agree if the bit were 1 {polarity} the threshold"
        f"{example}. Either the polarity is {polarity!r}, or the levels are wrong, or the plant is "
        "far from linear"
    )


def may_be_chance(result: ProcessFitResult, found: Evidence) -> bool:
    return found.lead < WEAK_LEAD and result.flips >= FEW_FLIPS


def days_disagree(result: ProcessFitResult) -> bool:
    """Whether the daily regression knows the gain, and puts it far from the model's."""
    days = result.weather
    if days is None or not is_determined(days.daily_gain, days.daily_interval):
        return False
    (low, high), (least, most) = result.intervals["gain"], days.daily_interval
    return (
        high < least or low > most
    ) and not 1 / LOOSE < result.model.gain / days.daily_gain < LOOSE


def _scale(record: Record, result: ProcessFitResult) -> Iterator[str]:
    cures = ["move the threshold during the log" + " by more" * bool(record.sweep)]
    if record.span is None:
        cures.insert(0, "give the offset, which is the output at zero input")
    elif not record.span:
        cures.insert(0, "set the threshold away from the offset")
    if not record.has_scale:
        yield (
            "the scale is unknown, since one fixed threshold cannot show it. The times do not need "
            f"it, but the gain is only a sign. To learn it, {'; or '.join(cures)}. A switch with a "
            "known hysteresis shows it too"
        )
    elif not is_determined(result.model.gain, result.intervals["gain"]):
        if record.span:
            cures = ["log for longer, with the plant undisturbed"]
        yield f"the gain is not determined by this log. To learn it, {'; or '.join(cures)}"


def _times(result: ProcessFitResult, at_rest: bool) -> str:
    low, high = (x / result.model.response_time for x in result.intervals["response_time"])
    cause = ""
    if result.closed_loop and not at_rest:
        cause = ". A steady cycle shows the gain, but only a ratio of the times"
    cure = "hold the input off for about one response time in mid-log, or move the threshold"
    if not at_rest:
        cure = f"start the log with the plant at rest and say so (--at-rest), or {cure}"
    return (
        f"the times are not determined: the response time could be {low:.2g} to {high:.2g} times "
        f"the estimate{cause}. To learn them, {cure}"
    )


def _begins_in_its_cycle(record: Record) -> bool:
    """Whether the first run of a relay's bit is no longer than the later ones on that side."""
    runs = run_lengths(record.steady)
    later = np.sort(runs[2:-1:2])
    if len(later) < 2:
        return False
    typical = later[np.searchsorted(np.cumsum(later), later.sum() / 2)]
    return bool(runs[0] < LEAST_WARM_UP * typical)


def _rest(result: ProcessFitResult, best: Minimum, solution: Solution) -> Iterator[str]:
    record = best.posterior.record
    if not best.posterior.at_rest:
        yield (
            "the plant was not at rest: the bits put its start about "
            f"{100 * solution.warmth:.0f} % of the way from rest to the threshold, so the start "
            "was fitted instead"
        )
    elif result.closed_loop and not record.sweep and _begins_in_its_cycle(record):
        yield (
            "the plant may not have been at rest: it reaches the threshold about as quickly at "
            "the start as in each later cycle. If it was already warm, the times are far too short"
        )
    elif solution.rest_lead < -2 * DECISIVE:
        yield (
            "the warm-up from rest is slower than the rest of the log implies, so the times are "
            "a compromise. The plant may have a further slow part, or have begun beyond the offset"
        )


def doubts(
    result: ProcessFitResult, best: Minimum, solution: Solution, found: Evidence, at_rest: bool
) -> Iterator[str]:
    """The warnings about a fit that did find a response. ``at_rest`` is the caller's claim."""
    record = best.posterior.record
    if found.unexplained:
        yield (
            "no process model explains this log: it takes a load that moves the output about as "
            "much as the input does, so neither the gain nor the times can be trusted. Look for "
            "a disturbance or an input that was not logged, or for a plant that rings"
        )
    elif may_be_chance(result, found):
        yield (
            "the input explains the bits little better than a drifting output would, so the "
            "model could be chance; check the columns, or log for longer"
        )
    elif found.upset > UPSET:
        yield (
            "something that the log does not show disturbed the plant near sample "
            f"{found.upset_row:,}. The fit allows for it, but a lasting load would bias the gain"
        )
    if result.flips < FEW_FLIPS:
        yield (
            f"the bit flips only {result.flips} time{'s' * (result.flips != 1)}, too seldom to "
            "check the model, so the estimates lean on what is typical of such plants; log for "
            "longer"
        )
    if days_disagree(result):
        yield (
            "the days' mean inputs against the weather give quite another gain, so one of the two "
            "is wrong; look for another source of heat, or for rows to mark as not valid"
        )
    if at_rest:
        yield from _rest(result, best, solution)
    yield from _scale(record, result)
    if not result.times_known:
        yield _times(result, at_rest)
    if result.model.gain < 0 and not result.closed_loop and solution.polarity_lead < DECISIVE:
        yield negative_gain(result.sensor.polarity)
    if found.false_bits > 3 * result.sensor.false_rate * record.readings + 2:
        yield f"{found.false_bits:,} lone bits go against the model, and were taken as false"
    if lost := record.every * np.count_nonzero(record.flags & LOST):
        yield f"the relay is taken to have gone on switching in {lost:,} samples with no reading"
