"""What a user must be told about a fit. The words suit both Python and the command line."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pybinid._base._checks import Floats
from pybinid.fitting._feedback import Feedback
from pybinid.fitting._orders import Request
from pybinid.fitting._solve import SEARCH_ROWS, SIGNIFICANT, Solution, simpler_rival
from pybinid.fitting._uncertainty import SINGULAR
from pybinid.fitting._units import Record
from pybinid.fitting._window import window
from pybinid.model import Model

OVERRULING_FLIPS = 10  # Fewer cannot tell a wrong statement from a plant that is not linear.
SLOW_RADIUS = 0.998
DISAGREEMENT = 12.0  # In the log-likelihood: about five standard errors.

NO_RESPONSE = (
    "the input does not explain the bits any better than chance, so the model has no information "
    "in it; check the columns and the delay, drive the plant harder, or log for longer"
)
DELAY_RAISED = (
    "each row's input was chosen from that row's bit and cannot have caused it, so the delay is 1"
)
FALLING_LEVELS = (
    "the gain is negative; if the output should rise with the input, the levels count the wrong "
    "way: 0 is below the lowest threshold, so list --switches in the other order"
)
WEAK_RESPONSE = (
    "the bits change so slowly that the model could match them by chance; "
    "log for longer, or move the input more often"
)


def no_information(record: Record, request: Request) -> str | None:
    """Why the record is not worth a search, if it is not."""
    p, q, delay = request.nearest(0, 1, 0)
    bits = record.bits[delay + q - 1 :]
    bits, unknowns = bits[bits >= 0], 2 * p + q + 1 + record.swept
    if len(bits) <= unknowns:
        return (
            f"too few samples: {len(bits)} usable bits hold no information on {unknowns} unknowns; "
            "log for longer, or lower the orders and the delay"
        )
    if record.ladder:
        places = record.thresholds[delay + q - 1 :][record.bits[delay + q - 1 :] >= 0]
        if np.ptp(places) <= record.ladder.hysteresis and bits.min() == bits.max():
            return (
                "the level never changes, so the record holds no information; "
                "move the thresholds into the output's range, or drive the plant harder"
            )
    elif bits.min() == bits.max():
        return (
            f"every bit is {bits[0]}, so the record holds no information; "
            "move the threshold into the output's range, or drive the plant harder"
        )
    if not np.ptp(record.u):
        return (
            "the input is constant and does not excite the plant, so the record holds no "
            "information; vary the input, for example with a PRBS"
        )
    return None


def unknown_scale(solution: Solution) -> str:
    record = solution.units.record
    cures = ["give sigma"] * (record.sensor.sigma is None and not solution.noiseless)
    moving = "move the threshold during the experiment" + " by more" * record.swept
    cures.append("drive the output across two thresholds" if record.ladder else moving)
    if solution.units.centred:
        cures.append("give a known offset with a threshold away from it")
    else:
        cures.append("set the threshold further from the offset")
    cure = ", or ".join(cures).capitalize()
    if solution.noiseless:
        return (
            "the scale is unknown: the model separates the bits almost perfectly, so they do not "
            "show the size of the noise. Poles and zeros hold, but b, the gain and the offset are "
            f"in arbitrary units. {cure}"
        )
    cause = "the threshold moves too little to show it"
    if record.ladder:
        cause = "the output crosses too few of the thresholds to show it"
    if not record.swept:
        cause = "one fixed threshold cannot show it"
    return (
        f"the scale is unknown: {cause}. Poles and zeros hold, but b, the gain and the offset are "
        f"in units of the noise's sigma. {cure}"
    )


def flipped(polarity: str) -> str:
    return (
        f"the bits follow the threshold the wrong way round for the polarity given, "
        f"so polarity {polarity!r} was used"
    )


def contradiction(polarity: str) -> str:
    return (
        f"there is no model: the bits contradict the polarity. Either it is {polarity!r}, or the "
        "levels are wrong, or the plant is far from linear"
    )


def negative_gain(polarity: str) -> str:
    if polarity == "above":  # Not the default, so the caller has thought of the polarity.
        return "the gain is negative, given that the bit is 1 above the threshold"
    return (
        "the gain is negative; if the output should rise with the input, the bit is 1 above "
        "the threshold: set the polarity to 'above'"
    )


def _closed_loop(feedback: Feedback, polarity: str, model: Model) -> str:
    # A loop that keeps flipping pushes the output back, which fixes the sign of the plant's gain.
    echo = model.dc_gain * feedback.sign * (1 if polarity == "below" else -1) < 0
    fault = (
        "this model echoes the feedback and is not the plant"
        if echo
        else "drift would bias this model"
    )
    return (
        f"the input answers the bit, so the loop is closed, and {fault}; for a slow plant under a "
        "thermostat use a process model (--process, or fit_process)"
    )


def _disagreement(solution: Solution) -> str | None:
    relaxed, sensor = solution.relaxed, solution.units.record.sensor
    if relaxed is None or relaxed.point.orders != solution.point.orders:
        return None
    if solution.point.loss - relaxed.point.loss < DISAGREEMENT * relaxed.spread.widening:
        return None
    given = ["sigma"] * bool(solution.problem.known_r) + ["offset"] * (not solution.units.centred)
    hint = "check them and the polarity, or leave them to be learned"
    if sensor.sigma is not None and relaxed.r_score > SIGNIFICANT:
        hint = f"left free, sigma comes to {relaxed.units.sigma(relaxed.point.r):.3g}"
    return f"the bits disagree with the given {' and '.join(given)}; {hint}"


def _excited(solution: Solution) -> bool:
    """Whether the input is persistently exciting of order p + q."""
    problem, n = solution.problem, solution.point.orders.p + solution.point.orders.q
    u = problem.part(*window(problem, SEARCH_ROWS)).u
    lags = sliding_window_view(u, min(n, len(u)))[:: 1 + len(u) * n // 4_000_000]
    if problem.free_c:
        lags = lags - lags.mean(axis=0)
    values = np.linalg.eigvalsh(lags.T @ lags)
    return bool(values[0] > 1e-11 * values[-1])


def _is_loose(model: Model, stderr: Floats) -> bool:
    p = len(model.a)
    return bool((stderr[:p] > 1).any() or np.linalg.norm(stderr[p:]) > np.linalg.norm(model.b))


def is_sound(solution: Solution, model: Model, stderr: Floats) -> bool:
    """Whether none of the `doubts` is about the model as a whole."""
    if solution.units.record.feedback or _disagreement(solution) or _is_loose(model, stderr):
        return False
    return _excited(solution) and solution.spread.least >= 10 * SINGULAR


def doubts(solution: Solution, model: Model, stderr: Floats) -> Iterator[str]:
    """The warnings about a fit that did find a response."""
    p, rows = len(model.a), len(solution.problem.u)
    if message := _disagreement(solution):
        yield message
    record, proof = (
        solution.units.record,
        max(solution.r_score, (solution.relaxed or solution).r_score),
    )
    if record.feedback:
        alone = ", on the one switch that the relay answers" * bool(record.ladder)
        yield _closed_loop(record.feedback, record.sensor.polarity, model) + alone
    elif model.dc_gain < 0 and record.ladder:
        yield FALLING_LEVELS
    elif model.dc_gain < 0 and not (record.swept and proof > SIGNIFICANT):
        yield negative_gain(record.sensor.polarity)
    radius = float(abs(model.poles[0])) if p else 0.0
    if radius > min(SLOW_RADIUS, 1 - 5 / rows):
        yield (
            f"a pole at radius 1 - {1 - radius:.2g} is close to unstable, or slow for a record of "
            f"{rows} samples, so the gain and the offset may be poorly known; the plant may "
            "integrate or drift. Log for longer, with a longer sample period"
        )
    if not _excited(solution):
        yield (
            "the input does not excite every coefficient, so other models fit as well; "
            "use a richer input, such as a PRBS, or lower the orders"
        )
    elif not solution.ranking and (rival := simpler_rival(solution)):
        yield (
            f"the orders may be too high: p = {rival.p}, q = {rival.q} explain the bits about as "
            "well; lower them, or leave them to be chosen"
        )
    elif _is_loose(model, stderr):
        yield (
            "the record does not pin the coefficients down: their errors are as large as they "
            "are. Lower the orders, use a richer input, or log for longer"
        )
    elif solution.spread.least < 10 * SINGULAR:
        yield (
            "the poles are too close together for double precision, so neither they nor their "
            "errors can be trusted; use a longer sample period or lower orders"
        )
    if solution.spread.widening > 1:
        yield (
            "the errors are correlated in time, as from drift, nonlinearity or too low an order; "
            f"the standard errors are widened {np.sqrt(solution.spread.widening):.1f} times for it"
        )
