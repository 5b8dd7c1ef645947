"""A simulated heater, and the logs that a thermostat would write of it."""

import numpy as np

from pybinid import Plant, ProcessModel, Sensor, fit_process

HEATER = ProcessModel(40, [120, 15], dead_time=6, offset=20)
SWITCH = Sensor(35, 0.02, hysteresis=1)
TOLD = Sensor(35, None, hysteresis=1)


def thermostat(
    model=HEATER,
    sensor=SWITCH,
    *,
    rows=3000,
    thresholds=None,
    loss=None,
    power=None,
    drift=0.1,
    seed=1,
):
    """Return u, the bits and the true output. The plant gets ``power`` times u, less ``loss``."""
    plant, log = Plant(model, sensor, seed, drift=drift), []
    on_at = int((model.gain > 0) == (sensor.polarity == "below"))
    bit = on_at
    loss, power = (
        np.zeros(rows) if loss is None else loss,
        np.ones(rows) if power is None else power,
    )
    for k in range(rows):
        u = float(bit == on_at)
        level = None if thresholds is None else thresholds[k]
        bit = plant.step(u * power[k] - loss[k], level)
        log.append((u, bit, plant.output))
    return np.array(log).T


def fitted(u, bits, sensor=TOLD, **options):
    return fit_process(u, bits, sensor, **{"offset": 20, "at_rest": True} | options)


def error(model, truth=HEATER):
    """The largest miss of the step response, as a share of the gain."""
    times = np.linspace(0, 3 * truth.response_time, 200)
    return abs(model.step_response(times) - truth.step_response(times)).max() / abs(truth.gain)


def warned(result, words):
    return any(words in warning for warning in result.warnings)
