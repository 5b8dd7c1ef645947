"""What ``pybinid fit`` writes: the model file, which --json prints too, and the analog signal."""

import dataclasses
import io
import math
from pathlib import Path
from typing import Any

import numpy as np

from pybinid._base import _checks, _files, _model_file
from pybinid._base._checks import Floats
from pybinid.fitting import FitResult, ProcessFitResult, Usage, Weather
from pybinid.fitting.process._report import pi_settings
from pybinid.logs import Experiment
from pybinid.model import Model
from pybinid.process_model import ProcessModel
from pybinid.sensor import Sensor

USAGE = "duration", "duty", "starts", "run", "pause"
WEATHER = "mean", "daily_gain", "set_point", "limit", "setback", "recovery"
BLOCK = 65536  # Rows that are turned into text together.
MOST_ROWS_PER_LAG = 1e6  # Beyond this, two poles so near 1 lose their gain in double precision.


def _finite(value: float) -> float | None:
    """JSON has no infinity, so what is unbounded or unknown is null."""
    return value if math.isfinite(value) else None


def _usage(usage: Usage) -> dict[str, Any]:
    return {name: _finite(getattr(usage, name)) for name in USAGE}


def _weather(weather: Weather, power: float | None) -> dict[str, Any]:
    return {name: _finite(getattr(weather, name)) for name in WEATHER} | {
        "daily_interval": list(map(_finite, weather.daily_interval)),
        "heat_loss": power and _finite(weather.heat_loss(power)),
    }


def _common(
    model: Model, errors: Floats, result: FitResult | ProcessFitResult, usage: Usage | None
) -> dict[str, Any]:
    """``errors`` are those of the coefficients and then of the offset."""
    return _model_file.fields(model) | {
        "trusted": result.trusted,
        "usage": usage
        and _usage(usage) | {"days": list(map(_usage, usage.days)), "notes": usage.notes},
        "stderr": [_finite(x) for x in errors[:-1]],
        "offset_stderr": _finite(errors[-1]),
        "scale_known": result.scale_known,
        "dc_gain": model.dc_gain if result.scale_known else None,
        "poles": [[pole.real, pole.imag] for pole in model.poles],
        "sigma": result.sensor.sigma,
        "polarity": result.sensor.polarity,
        "validation": None,
        "candidates": [],
        "warnings": result.warnings,
    }


def arma_content(result: FitResult, usage: Usage) -> dict[str, Any]:
    return _common(result.model, np.r_[result.stderr, result.offset_stderr], result, usage) | {
        "validation": result.validation and dataclasses.asdict(result.validation),
        "candidates": [dataclasses.asdict(candidate) for candidate in result.candidates],
        **({"thresholds": result.ladder.thresholds} if result.ladder else {}),
    }


def _coefficient_errors(result: ProcessFitResult, sampled: Model, dt: float) -> Floats:
    """Carry the covariance over to the coefficients, by finite differences."""
    model, slopes = result.model, np.zeros((len(sampled.theta) + 1, len(result.covariance)))
    if math.isnan(result.holding_input):
        return np.full(len(slopes), math.inf)
    values = np.array([model.gain, *(*model.lags, 0.0)[:2], model.dead_time, 0, model.lead])
    for i in np.flatnonzero(values):
        for step in (1e-5 * values[i], -1e-5 * values[i]):  # One of the two keeps the delay.
            gain, slow, fast, dead_time, _, lead = values + step * (np.arange(6) == i)
            lags = [slow, fast][: len(model.lags)]
            near = ProcessModel(gain, lags, dead_time, lead=min(lead, (1 - 1e-9) * slow)).to_model(
                dt
            )
            if near.delay == sampled.delay and len(near.b) == len(sampled.b):
                slopes[:-1, i] = (near.theta - sampled.theta) / step
    slopes[-1, 4] = 1
    return np.asarray(np.sqrt(abs(np.sum(slopes @ result.covariance * slopes, axis=1))), float)


def process_content(result: ProcessFitResult, timed: bool, power: float | None) -> dict[str, Any]:
    """``timed`` says that the result's times are seconds, and not samples."""
    model = result.model
    # A `Model` cannot hold a heavily oversampled plant, and then gets a multiple of the period.
    longest = max(model.dead_time / _checks.MAX_ORDER, model.lags[0] / MOST_ROWS_PER_LAG)
    dt = result.dt * max(math.ceil(longest / result.dt), 1)
    sampled = model.to_model(dt)
    content = _common(sampled, _coefficient_errors(result, sampled, dt), result, result.usage)
    pi, stored = pi_settings(result), _model_file.process_fields(model)
    process = stored[_model_file.PROCESS_KEY] | {
        "lead": model.lead,
        "response_time": model.response_time,
        "holding_input": _finite(result.holding_input),
        "warm_up_time": _finite(result.warm_up_time),
        "drift": result.drift if result.scale_known else None,
        "pi": pi and dict(zip(("gain", "integral_time"), pi, strict=True)),
        "intervals": {name: list(map(_finite, ends)) for name, ends in result.intervals.items()},
        "times_known": result.times_known,
        "closed_loop": result.closed_loop,
        "flips": result.flips,
        "weather": result.weather and _weather(result.weather, power),
    }
    period = dt if timed or dt != result.dt else None
    return content | stored | {"dt": period, _model_file.PROCESS_KEY: process}


def rig_content(
    sensor: Sensor, log: Experiment, placed: bool, facts: dict[str, Any]
) -> dict[str, Any]:
    """What `export` needs beside the model. ``placed`` says that the threshold is known."""
    ends = facts.get("low", float(log.u.min())), facts.get("high", float(log.u.max()))
    return {
        "threshold": sensor.threshold if placed else None,
        "hysteresis": sensor.hysteresis,
        "false_rate": sensor.false_rate,
        "noise": sensor.noise,
        "limits": ends,
    }


def write_signal(path: Path, result: FitResult | ProcessFitResult, dt: float | None) -> None:
    """The output that the bits imply, with its band if there is one."""
    columns = {"time (s)" if dt else "sample": np.arange(len(result.output)) * (dt or 1.0)}
    columns["output"] = result.output
    if isinstance(result, ProcessFitResult):
        columns["low"], columns["high"] = result.band
    with _files.writing(path) as put:
        put(",".join(columns).encode() + b"\n")
        for start in range(0, len(result.output), BLOCK):
            block = np.column_stack([x[start : start + BLOCK] for x in columns.values()])
            np.savetxt(text := io.BytesIO(), block, ["%.12g"] + ["%.9g"] * (len(columns) - 1), ",")
            put(text.getvalue())
