"""``pybinid record``, and what an error on the host does to a run that is being recorded."""

import json
import os
import signal
from pathlib import Path

import numpy as np
import pytest
from test_files import command
from test_free_run import RIG, THERMOSTAT, connect, newton, result, running, ticks_left

from pybinid import cli
from pybinid.cli import _free_run
from pybinid.controller import load_state
from pybinid.hil import DeviceError, _free
from pybinid.logs import read_log

RECORD = "--target host --dt 0.001 --threshold 50 --offset 20"
ENDLESS = "--boot-time 0 --free 0.001 --samples 10000000 --alone --record log.csv --json"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def is_stopped(simulation):
    with connect(simulation.port) as device:
        return ticks_left(device) == 0


def test_record_writes_what_hil_writes_and_fit_needs_no_more(capsys):
    shared = "--samples 1500 --at-rest --timeout 30"
    found = result(capsys, f"record a.csv {RECORD} --hysteresis 0.5 {shared}")
    assert found["ticks"] - found["overruns"] == 1500
    result(capsys, f"hil --target host --free 0.001 --drive thermostat {RIG} {shared} --record b")
    assert Path("a.csv").read_text().split("\n")[:4] == Path("b").read_text().split("\n")[:4]
    assert result(capsys, "fit a.csv")["dc_gain"] == pytest.approx(0.75, rel=0.05)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("old --port ./absent --dt 1 --threshold 50 --offset 20", "old exists"),
        (f"new {RECORD} --dt nan", "--dt is nan"),
        (f"new {RECORD} --dt 1e-6", "timer"),
        (f"new {RECORD} --offset 50", "an offset that is not the threshold"),
    ],
)
def test_a_recording_that_does_not_begin_changes_no_file(capsys, flags, message):
    Path("old").write_text("mine")
    assert cli.main(["record", *flags.split()]) == 2
    output = capsys.readouterr()
    assert message in output.err
    assert (output.out, os.listdir(), Path("old").read_text()) == ("", ["old"], "mine")


def test_a_log_on_stdout_is_not_mixed_with_the_summary():
    ended = command(f"record /dev/fd/1 {RECORD} --samples 100 --timeout 30")
    assert ended.stdout.splitlines()[-1].startswith("99,")
    assert "ran 100 ticks" in ended.stderr


def test_it_records_on_windows(capsys, monkeypatch):
    """There `signal.Signals` has CTRL_C_EVENT = 0, which `getsignal` refuses; and no SIGHUP."""

    def getsignal(number, real=signal.getsignal):
        if number == 0:
            raise ValueError("signal number out of range")
        return real(number)

    class Signals(list):
        __call__ = signal.Signals

    monkeypatch.setattr(signal, "Signals", Signals([0, signal.SIGINT, signal.SIGTERM]))
    monkeypatch.setattr(signal, "getsignal", getsignal)
    monkeypatch.delattr(signal, "SIGHUP")
    assert result(capsys, f"record log.csv {RECORD} --samples 200 --timeout 30")["complete"]
    assert read_log("log.csv").rows == 200


def test_an_error_right_after_the_start_stops_the_board(capsys, monkeypatch):
    monkeypatch.setattr(_free, "_interrupts_deferred", lambda: int("no signals"))
    with running() as simulation:
        found = result(capsys, f"hil --port {simulation.port} {ENDLESS}", status=2)
        assert (is_stopped(simulation), found["complete"]) == (True, False)


def test_an_unforeseen_error_still_reports_and_saves_what_was_learned(capsys, monkeypatch):
    monkeypatch.setattr(_free_run, "_in_words", lambda status, _: str(1 / (status.ticks < 500)))
    with running() as simulation:
        with pytest.raises(ZeroDivisionError):
            cli.main(f"hil --port {simulation.port} {ENDLESS} --save-state s".split())
        assert is_stopped(simulation)
    steps = json.loads(capsys.readouterr().out)["steps"]
    assert load_state(Path("s").read_bytes()).steps == steps > 100


def test_a_full_disk_stops_the_board_and_loses_no_result():
    with running() as simulation:
        flags = f"--port {simulation.port} {ENDLESS} --save-state s"
        ended = command(f"hil {flags}", room=10_000)
        assert is_stopped(simulation)
    found, text = json.loads(ended.stdout), Path("log.csv").read_text()
    assert (ended.returncode, found["complete"]) == (2, False)
    assert "File too large; the lines so far are kept: 'log.csv'" in ended.stderr
    assert (text[-1], len(text) > 9950) == ("\n", True)
    rows = np.isfinite(read_log("log.csv").signals["bit"]).sum()
    assert load_state(Path("s").read_bytes()).steps == found["steps"] >= rows > 500


def test_a_disk_that_is_full_already_starts_no_run():
    with running() as simulation:
        ended = command(f"hil --port {simulation.port} {ENDLESS}", room=10)
        with connect(simulation.port) as device:
            assert device.fetch().steps == 0
    assert (ended.returncode, ended.stdout, os.listdir()) == (2, "", [])


def test_rows_that_make_no_sense_stop_the_board(monkeypatch):
    monkeypatch.setattr(_free, "_rows", lambda _: _free._HEAD.unpack(b""))
    with running() as simulation, connect(simulation.port) as device:
        with pytest.raises(DeviceError, match="malformed"):
            device.run_free(10**7, 0.001, record="log.csv", alone=True, **THERMOSTAT)
        assert ticks_left(device) == 0


@pytest.mark.parametrize("alone", [False, True])
def test_a_glitch_of_the_port_stops_the_board_unless_it_is_alone(alone):
    with running() as simulation, connect(simulation.port) as device:
        port = device._link._port

        def fail_once(_):
            del port.write
            raise OSError("unplugged")

        device.load(newton())
        with pytest.raises(DeviceError, match="unplugged"):
            device.run_free(
                10**7, 0.001, alone=alone, watch=lambda _: vars(port).update(write=fail_once)
            )
        assert is_stopped(simulation) != alone


def test_a_refused_run_leaves_the_one_that_is_going():
    with running() as simulation, connect(simulation.port) as device:
        device.run_free(10**7, 0.001, alone=True, **THERMOSTAT)
        with pytest.raises(ValueError, match="running free"):
            device.run_free(10, 0.001, **THERMOSTAT)
        assert ticks_left(device) > 0


def test_the_help_of_hil_is_grouped_by_job(capsys):
    with pytest.raises(SystemExit):
        cli.main(["hil", "--help"])
    _, plant, log, pins = capsys.readouterr().out.split("\njob ")
    assert ("--plant-sigma" in plant, "--sheet" in log, "--record" in pins) == (True, True, True)
