"""The exported sketches, built for an Uno and run under simavr against a heater on its pins."""

import json
import os
import subprocess
import tty
from pathlib import Path

import numpy as np
import pytest
from toolchain import build_sketch, need, run

from pybinid import GradientEstimator, NewtonEstimator, ProcessController, Sensor, cli
from pybinid.export import export, export_device
from pybinid.hil import Device

GAIN, RESPONSE_TIME = 0.75, 1.12  # Of avr_bench.c, in degrees per percent and in seconds.
FLAGS = "--arduino --threshold 50 --hysteresis 0.5 --offset 20 --limits 0,100 --timeout 4 --dt 0.03"
LEARNING = "# health 2048"


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    need("cc", "simavr")
    program = tmp_path_factory.mktemp("simavr") / "bench"
    run(["cc", "-O2", Path(__file__).with_name("avr_bench.c"), "-lsimavr", "-lelf", "-o", program])
    return program


def thermostat(folder, name, flags):
    library = folder / "libraries" / name
    assert cli.main(["export", str(library), "--name", name, *f"{FLAGS} {flags}".split()]) == 0
    return build_sketch(library)


def power_on(bench, image, seconds, *more):
    """What it printed, and the temperature in each 10 ms."""
    command = [str(word) for word in (bench, image, seconds, *more)]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=True)
    return done.stdout.decode(), np.array(done.stderr.split(), float)


def test_the_thermostat_learns_holds_and_resumes_after_any_power_cut(bench, tmp_path, capsys):
    away, at_switch = (
        thermostat(tmp_path, name, f"--reference {level}") for name, level in (("a", 44), ("b", 50))
    )
    eeprom = tmp_path / "eeprom"
    printed, degrees = power_on(bench, away, 22, eeprom)
    assert LEARNING in printed
    assert abs(degrees[-300:] - 44).max() < 0.6
    first = eeprom.read_bytes()
    assert 20 < sum(byte != 0xFF for byte in first) <= 33  # One record, in all that time.

    # A new load calls for a second record, and the power fails while that is written.
    power_on(bench, at_switch, 15, eeprom, -4, 12)
    assert sum(a != b for a, b in zip(first, eeprom.read_bytes(), strict=True)) == 12
    again, degrees = power_on(bench, away, 7, eeprom)
    assert LEARNING not in again
    assert degrees.max() < 44.6
    assert degrees[-1] == pytest.approx(44, abs=0.6)

    (tmp_path / "log.txt").write_text(printed + again)
    capsys.readouterr()
    assert cli.main(["fit", str(tmp_path / "log.txt"), "--at-rest", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["process"]["gain"] == pytest.approx(GAIN, rel=0.15)
    assert found["process"]["response_time"] == pytest.approx(RESPONSE_TIME, rel=0.15)
    assert "started 2 times" in found["warnings"][0]


def test_a_relay_starts_from_an_exported_state_and_ticks_on_when_the_clock_wraps(bench, tmp_path):
    from benchmarks.field import Rig
    from benchmarks.switched import Loop

    rig = Rig(0.03, 100, GAIN, (1.0, 0.12), 0, 20, 50, 0.5, 0.01, 0)
    sensor, library = Sensor(50, None, hysteresis=0.5), tmp_path / "libraries" / "relay"
    settings = {"offset": 20, "dt": 0.03, "timeout": 4, "min_time": 0.06, "dtype": "float32"}
    loop = Loop(rig, 0, ProcessController(sensor, (0, 100), **settings))
    loop.run(15)
    export(loop.controller, library, name="relay", arduino=True, state=True, reference=44)
    (sketch,) = library.glob("examples/*/*.ino")
    sketch.write_text(sketch.read_text().replace("return millis();", "return millis() - 2000;"))
    printed, degrees = power_on(bench, build_sketch(library), 8)
    rows = np.array([x.split(",") for x in printed.splitlines() if x[:1].isdigit()], float)
    assert LEARNING not in printed
    assert (len(rows), set(rows[:, 1])) == (266, {0, 100})
    assert degrees[-200:].mean() == pytest.approx(44, abs=0.6)


def test_the_switch_controllers_sketch_closes_in_on_the_switch(bench, tmp_path):
    library = tmp_path / "libraries" / "simple"
    flags = f"export {library} --name simple --switch --arduino --timeout 4 --dt 0.01"
    assert cli.main(flags.split()) == 0
    printed, degrees = power_on(bench, build_sketch(library), 14)
    assert "# health 0" in printed
    assert np.ptp(degrees[-300:]) < 0.6 * np.ptp(degrees[100:180])
    assert degrees[-300:].mean() == pytest.approx(50, abs=0.3)


def test_an_uno_is_a_device_bit_for_bit_and_records_its_pins(bench, tmp_path, capsys):
    export_device(library := tmp_path / "libraries" / "device_kit", name="device_kit")
    board_end, terminal = os.openpty()
    tty.setraw(terminal)
    command = [bench, build_sketch(library), "1e6"]
    with subprocess.Popen(
        command, stdin=board_end, stdout=board_end, stderr=subprocess.DEVNULL
    ) as uno:
        try:
            port = f"hil --port {os.ttyname(terminal)} --boot-time 0 --timeout 30 --json"
            fixed = "--dtype fixed --gain 4 --lower=0,0 --upper=0.95,1 --samples 2000"
            assert cli.main(f"{port} {fixed}".split()) == 0
            found = json.loads(capsys.readouterr().out)
            assert (found["board"], found["matches_twin"]) == ("arduino", True)

            with Device(os.ttyname(terminal), boot_time=0, timeout=30) as device:
                switch, log = Sensor(50, None, hysteresis=0.5), tmp_path / "log.csv"
                plan = {"drive": "thermostat", "sensor": switch, "offset": 20, "at_rest": True}
                assert device.run_free(100, 0.04, (0, 100), record=log, **plan) == 0
                for other in (
                    NewtonEstimator(1, 1, Sensor(0, 1), dtype="float32"),
                    GradientEstimator(
                        1, 1, Sensor(0, 1, "laplace"), gain=1, bounds=(0, 0.9), dtype="fixed"
                    ),
                ):
                    with pytest.raises(ValueError, match=r"built with this|has \d"):
                        device.load(other)
        finally:
            uno.kill()
            os.close(board_end)
            os.close(terminal)
    assert cli.main(["fit", str(log), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["dc_gain"] == pytest.approx(GAIN, rel=0.15)


def test_a_mega_holds_every_algorithm(tmp_path):
    library = tmp_path / "libraries" / "plant"
    assert cli.main(["export", str(library), "--device"]) == 0
    symbols = run(["avr-nm", build_sketch(library, "mega:cpu=atmega2560")]).stdout
    assert "newton" in symbols
    assert "process" in symbols


def test_the_readmes_c_example_compiles_inside_a_sketch(tmp_path):
    readme = (Path(__file__).parents[2] / "README.md").read_text()
    example = readme.split("```c\n")[1].split("```")[0]
    library = tmp_path / "libraries" / "plant"
    estimator = NewtonEstimator(1, 1, Sensor(0, 1), dtype="float32")
    export(estimator, library, arduino=True, any_orders=True, dt=1)
    (sketch,) = library.glob("examples/*/*.ino")
    sketch.write_text(example + "void setup() { start(); }\nvoid loop() { tick(1, true); }\n")
    build_sketch(library)
