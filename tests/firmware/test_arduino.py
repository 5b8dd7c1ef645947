"""The device sketch on an Uno under simavr, and the other sketches' builds."""

import json
import os
import subprocess
import tty
from pathlib import Path

import pytest
from toolchain import build_sketch, run

from pybinid import GradientEstimator, NewtonEstimator, Sensor, cli
from pybinid.export import export, export_device
from pybinid.hil import Device

GAIN = 0.75  # Of avr_bench.c, in degrees per percent.


def test_an_uno_is_a_device_bit_for_bit_and_records_its_pins(bench, tmp_path, capsys):
    export_device(library := tmp_path / "libraries" / "device_kit", name="device_kit")
    board_end, terminal = os.openpty()
    tty.setraw(terminal)
    command = [bench, build_sketch(library), "1e6", "relay=random"]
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
