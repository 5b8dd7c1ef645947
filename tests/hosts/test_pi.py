"""The Raspberry Pi example, in a process of its own, on gpiozero's mock pins."""

import os
import re
import shlex
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from gpiozero import Device
from gpiozero.pins.mock import MockFactory

from pybinid import ProcessModel, SwitchController
from pybinid.cli import main

EXAMPLE = Path(__file__).parents[2] / "examples" / "raspberry_pi"
PROGRAM, BENCH = EXAMPLE / "thermostat.py", Path(__file__).with_name("pi_bench.py")
STATE, LOG = Path("heater.state"), Path("heater.csv")
HOLDING = pytest.approx((50 - 20) / 80, abs=0.04)  # Of the bench's oven.


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@contextmanager
def started(*arguments, **options):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, *arguments], text=True, **pipes, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def run(seconds, *signals, mishap="wait"):
    """One life of the program: how it ended, and its writes to the heater's pin."""
    with started(BENCH, PROGRAM, str(seconds), mishap) as process:
        lines = []
        while signals and (line := process.stdout.readline()) not in ("waiting\n", ""):
            lines.append(line)
        for number in signals:
            process.send_signal(number)
        rest, errors = process.communicate(timeout=60)
    times, levels, degrees = np.loadtxt([*lines, *rest.splitlines()], ndmin=2).T
    return SimpleNamespace(
        code=process.returncode, errors=errors, times=times, levels=levels, degrees=degrees
    )


def saved():
    return SwitchController.from_bytes(STATE.read_bytes())


@pytest.mark.parametrize("names", ["TERM", "HUP", "INT", "QUIT", "TSTP", "TERM HUP INT"])
def test_a_signal_switches_the_heater_off_and_saves(names):
    life = run(15, *(signal.Signals[f"SIG{name}"] for name in names.split()))
    assert (life.code, life.errors) == (0, "")
    assert life.levels[-2:].tolist() == [1, 0]
    assert life.times[-1] < 17
    assert saved().input == 1  # It ended before the first of the regular saves.


def test_an_exception_switches_the_heater_off():
    life = run(30, mishap="error")
    assert life.code == 1
    assert "RuntimeError: the mishap" in life.errors
    assert life.levels[-2:].tolist() == [1, 0]


def test_a_state_that_cannot_be_written_switches_the_heater_off():
    Path("heater.new").mkdir()
    life = run(1000, mishap="error")
    assert "heater.new" in life.errors
    assert life.levels[-2:].tolist() == [1, 0]


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_it_holds_the_oven_restarts_with_what_it_learned_and_fit_reads_the_log(ending, capsys):
    first = run(10_000, ending)
    errors = first.degrees[first.times > 5000] - 50
    assert np.sqrt(np.mean(errors**2)) < 0.8  # A plain thermostat has 1.1.
    assert first.levels[-1] == (ending == signal.SIGKILL)  # As the manual warns.
    assert saved().holding_input == HOLDING
    second = run(30, signal.SIGTERM)
    assert second.times[second.levels == 1][0] == pytest.approx(10, abs=1)  # min_off, to a tick.
    assert saved().holding_input == HOLDING  # Half a minute is too short to learn it.
    flags = ["--threshold", "50", "--offset", "20", "--at-rest", "--save", "model.json"]
    assert not main(["fit", str(LOG), *flags])
    assert re.search(r"verdict +trusted\n", capsys.readouterr().out)
    model = ProcessModel.load("model.json")
    assert (model.gain, model.response_time) == pytest.approx((80, 575), rel=0.05)


def test_a_power_cut_in_a_save_spoils_neither_the_state_nor_the_next_log():
    assert run(5000, mishap="cut").code == 9
    assert saved().holding_input == HOLDING
    LOG.write_bytes(LOG.read_bytes()[:-3])
    assert run(6000, signal.SIGTERM).code == 0
    assert LOG.read_text().count("\n# pybinid log 1") == 2
    assert not main(["inspect", str(LOG)])


def test_a_stuck_switch_ends_it_and_a_restart_does_not_heat():
    first, second = run(0, mishap="stuck"), run(0, mishap="error")
    assert first.levels.sum() == pytest.approx(1200, abs=15)
    assert first.levels[-1] == 0
    assert not second.levels.any()
    for life in (first, second):
        assert life.code == 1
        assert "did not move the switch" in life.errors


@pytest.mark.parametrize("state", [b"", SwitchController(timeout=5).to_bytes()], ids=len)
def test_a_state_that_does_not_fit_is_named_and_kept(state):
    STATE.write_bytes(state)
    life = run(0, mishap="error")
    assert re.fullmatch(r"heater.state: .*Delete it to start afresh.\n", life.errors)
    assert not life.levels.any()
    assert STATE.read_bytes() == state


def test_it_runs_as_it_is_on_the_real_clock():
    with started(PROGRAM, env=os.environ | {"GPIOZERO_PIN_FACTORY": "mock"}) as process:
        deadline = time.monotonic() + 60
        while not (LOG.exists() and LOG.read_text().count(",0,0\n") >= 2):
            assert process.poll() is None
            assert time.monotonic() < deadline
            time.sleep(0.1)
        process.terminate()
        assert process.wait(30) == 0
    assert saved().input == 0  # An open switch asks for no heat.


def test_the_service_switches_off_a_pin_that_was_left_on(monkeypatch):
    unit = (EXAMPLE / "heater.service").read_text()
    assert (EXAMPLE.parents[1] / re.search(r"ExecStart=\S+ (.*)", unit)[1]).samefile(PROGRAM)
    monkeypatch.setattr(Device, "pin_factory", MockFactory())
    pin = Device.pin_factory.pin(int(re.search(r"OutputDevice\((\d+)", PROGRAM.read_text())[1]))
    pin.output_with_state(True)
    exec(shlex.split(re.search(r"ExecStopPost=(.*)", unit)[1])[-1], {})
    assert [x.state for x in pin.states] == [False, True, False]
