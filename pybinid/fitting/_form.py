"""Which form of model suits a record: a process model, or ARMA coefficients.

Choosing ARMA orders for a slow plant takes minutes, and a process model takes about a second. So
the process model is fitted first, and what it finds decides.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pybinid.fitting._feedback import filled
from pybinid.fitting._fit import fit
from pybinid.fitting._warnings import OVERRULING_FLIPS
from pybinid.fitting.process._evidence import Evidence
from pybinid.fitting.process._fit import run
from pybinid.fitting.process._job import Job
from pybinid.fitting.process._readings import typical_run
from pybinid.fitting.process._result import ProcessFitResult
from pybinid.fitting.process._warnings import CONFLICT

SLOW = 15  # The least response time of a slow plant, in rows.
BUSY_RUN = 6  # With runs of the bit up to this long, and a busy input, the plant is a fast one.
BUSY_INPUT = 0.25  # The share of rows in which a busy input crosses its mean.
LOUD = 0.15  # Noise above this share of the output's swing is not that of a quiet switch.
SUSPECT = 0.1  # Drift above this share of the swing might stand in for a resonance.
RIVAL_ROWS, RIVAL_ROWS_PER_RESPONSE = 4096, 25
RIVAL_LEAD = 10.0  # In the log of the likelihood.


class Choice(NamedTuple):
    """The process fit if that form was chosen, and the reason either way."""

    result: ProcessFitResult | None
    reason: str


def _has_busy_input(job: Job) -> bool:
    high = job.u > job.u.mean()
    return bool(np.mean(high[1:] != high[:-1]) > BUSY_INPUT)


def _arma_fits_better(job: Job, result: ProcessFitResult, tick: Callable[[], object]) -> bool:
    """Compare the two likelihoods on a short, thinned part of the record."""
    every = max(round(result.model.response_time / job.dt / RIVAL_ROWS_PER_RESPONSE), 1)
    count = min(len(job.u) // every, RIVAL_ROWS)
    last = slice(every - 1, count * every, every)
    u = job.u[: count * every].reshape(count, every).mean(axis=1)
    part = replace(
        job,
        u=u,
        bits=job.bits[last],
        thresholds=job.thresholds[last],
        masked=job.masked[last],
        offset=None,
    )
    found = run(replace(part, sensor=result.sensor, at_rest=False), tick)[1]
    sensor = replace(result.sensor, sigma=None)
    chance = fit(
        u, np.ma.masked_less(part.bits, 0), 2, 3, sensor, thresholds=part.thresholds
    ).probability
    chance = np.where(part.bits == 1, chance, 1 - chance)
    if found is None or np.isnan(chance).all():
        return False
    return bool(-np.nansum(np.log(np.maximum(chance, 1e-300))) < found.misfit - RIVAL_LEAD)


def _objection(
    job: Job, result: ProcessFitResult, found: Evidence | None, tick: Callable[[], object]
) -> str | None:
    """Why ARMA suits an open loop better, if it does."""
    if found is None or not result.model.gain:
        return "no process model explains the bits"
    if result.model.response_time < SLOW * job.dt:
        return "the plant responds within a few samples"
    if found.wander < found.noise:
        if found.noise > LOUD * found.swing or _has_busy_input(job):
            return "the log shows noise and no drift"
        if job.sensor.sigma is not None and not result.scale_known:
            return "the log shows no drift, and only sigma can give the scale"
    if found.wander > SUSPECT * found.swing and _arma_fits_better(job, result, tick):
        return "it explains the bits better than lags and a drift do"
    return None


def choose_form(job: Job, tick: Callable[[], object]) -> Choice:
    if job.feedback:
        return Choice(run(job, tick)[0], "the input answers the bit, as under a thermostat")
    if job.ambient is not None or job.masked.any():
        return Choice(run(job, tick)[0], "only that form takes an ambient or a mask")
    if len(job.u) < 2 or not (job.bits >= 0).any():
        return Choice(None, "no process model explains the bits")
    fixed = not np.ptp(job.thresholds)
    if fixed and _has_busy_input(job) and typical_run(filled(job.bits)) <= BUSY_RUN:
        return Choice(None, "the input and the bit both change every few samples")
    result, found = run(job, tick)
    if (
        result.warnings[:1]
        and result.warnings[0].startswith(CONFLICT)
        and result.flips < OVERRULING_FLIPS
    ):
        return Choice(result, "the bit flips too seldom for any other")
    if reason := _objection(job, result, found, tick):
        return Choice(None, reason)
    return Choice(result, "the plant is slow beside the samples, and the switch is quiet or drifts")
