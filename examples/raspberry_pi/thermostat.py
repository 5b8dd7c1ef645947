"""Hold a heater at its switch, from a Raspberry Pi. docs/raspberry_pi.md has the wiring."""

import os
import signal
import sys
import time
from pathlib import Path

from gpiozero import InputDevice, OutputDevice

from pybinid import Health, SwitchController

STATE, LOG = Path("heater.state"), Path("heater.csv")
controller = SwitchController(dt=1, timeout=1200, min_on=10, min_off=10)  # Seconds.


def save() -> None:
    """A power cut leaves the old state or the new one, and never half of one."""
    with open(STATE.with_suffix(".new"), "wb") as file:
        file.write(controller.to_bytes())
        file.flush()
        os.fsync(file.fileno())
    os.replace(file.name, STATE)


stops: list[int] = []  # A handler that raised could interrupt the switching off.
for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT, signal.SIGTSTP):
    signal.signal(stop, lambda number, _: stops.append(number))

with OutputDevice(17) as heater, InputDevice(27, pull_up=True) as switch, LOG.open("a", 1) as log:
    if STATE.exists():
        try:
            controller.restore(STATE.read_bytes())
        except ValueError as error:
            sys.exit(f"{STATE}: {error}. Delete it to start afresh.")
        controller.resume()
    log.write(f"\n# pybinid log 1: low=0 high=1\n# dt = {controller.dt} s\ntick,u,bit\n")
    try:
        while not stops and Health.SENSOR_FAULT not in controller.health:
            time.sleep(controller.dt - time.monotonic() % controller.dt)
            tick, calls = round(time.monotonic() / controller.dt), switch.value
            log.write(f"{tick},{heater.value},{calls}\n")
            heater.value = controller.step(calls)
            if tick % 60 == 0:
                save()
    finally:
        heater.off()
        save()
if not stops:
    sys.exit(f"The heater did not move the switch. Mend that, and then delete {STATE}.")
