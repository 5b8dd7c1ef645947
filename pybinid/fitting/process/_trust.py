"""Whether a fit is to be trusted, and what it may still claim if it is not."""

import math
from dataclasses import replace

from pybinid.fitting.process import _warnings
from pybinid.fitting.process._evidence import Evidence
from pybinid.fitting.process._result import ProcessFitResult
from pybinid.fitting.process._warnings import LOOSE

TIMES = "response_time", "slow_lag", "fast_lag", "dead_time"
UNBOUNDED = {
    name: (0.0 if name in TIMES else -math.inf, math.inf)
    for name in ("gain", *TIMES, "holding_input", "offset")
}


def _loosened(limits: tuple[float, float], value: float) -> tuple[float, float]:
    ends = *limits, value / LOOSE, value * LOOSE
    return min(ends), max(ends)


def judged(result: ProcessFitResult, found: Evidence) -> ProcessFitResult:
    """The result with its verdict. What the user stated of the offset stands."""
    model, limits = result.model, result.intervals
    if found.unexplained or _warnings.may_be_chance(result, found):
        stated = {"offset": limits["offset"]} if len(set(limits["offset"])) == 1 else {}
        return replace(
            result,
            intervals=UNBOUNDED | stated,
            times_known=False,
            holding_input=math.nan,
            warm_up_time=math.nan,
        )
    determined = result.times_known
    if result.scale_known:
        determined = _warnings.is_determined(model.gain, limits["gain"])
    if determined and result.flips >= _warnings.FEW_FLIPS and not _warnings.days_disagree(result):
        return replace(result, trusted=True)
    values = model.gain, model.response_time, *(*model.lags, 0.0)[:2], model.dead_time
    estimates = zip(UNBOUNDED, (*values, result.holding_input), strict=False)
    loose = {name: _loosened(limits[name], value) for name, value in estimates}
    return replace(result, intervals=limits | loose, times_known=False)
