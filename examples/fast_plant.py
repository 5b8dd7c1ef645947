"""`Controller` holds a fast plant at 50.5, and then 49, with a noisy comparator that trips at 50.

This plant is a very small oven, which responds in 50 samples, and the noise keeps its bit flipping.
An ordinary heater is slower and has a quiet switch: for that, see heater.py.

The controller is told only the orders, the switch, the range of the duty, and that it heats. Run
it as ``python examples/fast_plant.py fast_plant.png``.
"""

import math
import sys

import numpy as np

from pybinid import Controller, Model, NewtonEstimator, Plant, Sensor
from pybinid.plots import new_figure

DT = 2.0  # Seconds a sample.
HOURS = 8

# The oven, which the controller does not know: 20 degrees at rest, 0.6 degrees per percent of duty,
# a time constant of 100 s and a dead time of 4 s.
pole = math.exp(-DT / 100)
oven = Model(a=[pole], b=[0.6 * (1 - pole)], delay=2, offset=20, dt=DT)
switch = Sensor(threshold=50, sigma=0.4)

estimator = NewtonEstimator(1, 1, switch, delay=2, learn_offset=True, input_range=(0, 100))
controller = Controller(estimator, limits=(0, 100), safe_input=0, direction=1)

hours = np.arange(0, HOURS * 3600, DT) / 3600
wanted = np.where((hours > 5) & (hours < 6), 49.0, 50.5)
draught = np.where(hours > 7, -2.0, 0.0)  # Somebody leaves the door ajar.
plant, bit, rows = Plant(oven, switch), None, []
for reference, load in zip(wanted, draught, strict=True):
    duty = controller.step(reference, bit)
    bit = plant.step(duty, load=load)
    rows.append((plant.output, duty))
degrees, duties = np.transpose(rows)

model, held = estimator.model, (hours > 4) & (hours < 5)
print(f"time constant {-DT / math.log(model.a[0]):.0f} s, {model.dc_gain:.2f} degrees per percent")
print(f"RMS error in the fifth hour: {np.sqrt(np.mean((degrees - wanted)[held] ** 2)):.3f} degrees")
print(f"health: {controller.health}")

if len(sys.argv) > 1:
    figure = new_figure(figsize=(9, 4.5))
    top, bottom = figure.subplots(2, 1, sharex=True, height_ratios=(2, 1))
    top.plot(hours, degrees, linewidth=0.7, label="oven")
    top.plot(hours, wanted, "k--", linewidth=1, label="set point")
    top.axhline(switch.threshold, color="C3", linewidth=0.8, label="switch")
    top.set(ylabel="degrees C", ylim=(46, 54))
    top.legend(loc="upper right", ncols=3)
    bottom.plot(hours, duties, color="C2", linewidth=0.7)
    bottom.set(xlabel="hours", ylabel="duty, %")
    figure.savefig(sys.argv[1], dpi=90)
