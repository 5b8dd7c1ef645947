"""Hold an oven with a thermostat switch that trips at 50 degrees C.

`SwitchController` holds it at the switch, and `ProcessController` at another set point. A plain
thermostat runs beside them. Run it as ``python examples/heater.py heater.png``.
"""

import sys
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pybinid import Plant, ProcessController, ProcessModel, Sensor, SwitchController
from pybinid.plots import new_figure

HOURS = np.arange(4 * 3600) / 3600  # A step each second.


def heat(step: Callable[[int | None], float]) -> NDArray[np.float64]:
    """The degrees of an oven that starts cold. The controllers do not know its model."""
    model = ProcessModel(gain=0.8, lags=(500, 60), dead_time=15, offset=20)
    oven, is_cold, degrees = Plant(model, Sensor(50, 0.02)), None, []
    for _ in HOURS:
        is_cold = oven.step(step(is_cold))
        degrees.append(oven.output)
    return np.array(degrees)


# The duty is in percent. It is a fault if full duty has not moved the switch within the timeout.
at_switch = SwitchController(limits=(0, 100), timeout=1200)
# This one is also told the switch's level, and the room's.
away = ProcessController(Sensor(50, None), limits=(0, 100), offset=20, timeout=1200, at_rest=True)

runs = {
    "thermostat": (50, heat(lambda is_cold: 100 if is_cold else 0)),
    "SwitchController": (50, heat(at_switch.step)),
    "ProcessController": (44, heat(lambda is_cold: away.step(44, is_cold))),
}
for name, (wanted, degrees) in runs.items():
    error = np.abs(degrees[HOURS > 3] - wanted).max()
    print(f"{name}: within {error:.2f} of {wanted} degrees in the fourth hour")
print(f"duty that holds the switch: {at_switch.holding_input:.1f} %")
print(f"learned: {away.model}")

if len(sys.argv) > 1:
    figure = new_figure(figsize=(9, 4))
    axes = figure.subplots()
    for name, (_, degrees) in runs.items():
        axes.plot(HOURS, degrees, linewidth=0.8, label=name)
    axes.set(xlabel="hours", ylabel="degrees C", ylim=(40, 56))
    axes.legend(loc="upper right", ncols=3)
    figure.savefig(sys.argv[1], dpi=90)
