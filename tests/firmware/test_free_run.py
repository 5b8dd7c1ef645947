"""A board on its own pins: recording it, and what happens when the host or the board goes away."""

import json
import os
import select
import signal
import socket
import subprocess
import sys
import threading
import time
import tty
from contextlib import contextmanager

import numpy as np
import pytest
import serial
import serial.rfc2217
from test_hil import BadLine, need_target

from pybinid import (
    NewtonEstimator,
    ProcessController,
    ProcessModel,
    Sensor,
    cli,
)
from pybinid.hil import Device, DeviceError
from pybinid.hil._link import Command
from pybinid.hil._targets import Simulation
from pybinid.logs import read_log

SWITCH, HEATER = Sensor(50, None, hysteresis=0.5), ProcessModel(0.75, (0.05, 0.006), 0.002, 20)
THERMOSTAT = {"levels": (0, 100), "drive": "thermostat", "sensor": SWITCH, "offset": 20}
RIG = "--threshold 50 --hysteresis 0.5 --offset 20 --limits 0,100"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@contextmanager
def running(target="host"):
    need_target(target)
    simulation = Simulation(target)
    try:
        yield simulation
    finally:
        simulation.stop()


def connect(port, timeout=30):
    return Device(port, boot_time=0, timeout=timeout)


def result(capsys, command, status=0):
    assert cli.main([*command.split(), "--json"]) == status
    return json.loads(capsys.readouterr().out)


def newton():
    return NewtonEstimator(1, 1, Sensor(0.3, 0.5), dtype="float32")


def ticks_left(device):
    return int.from_bytes(device._request(Command.STATUS)[:4], "little")


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def rows_in(path):
    return open(path).read().count("\n") - 3 if os.path.exists(path) else 0


@contextmanager
def sigint(handler):
    previous = signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def host_process(simulation, flags, handler=signal.default_int_handler):
    command = f"-m pybinid hil --port {simulation.port} --boot-time 0 --record log.csv {flags}"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with sigint(handler):  # A child would inherit the ignored SIGINT of a background job.
        host = subprocess.Popen([sys.executable, *command.split()], text=True, **pipes)
    with host:
        try:
            wait_for(lambda: rows_in("log.csv") > 100)
            yield host
        finally:
            host.kill()


@pytest.mark.parametrize("target", ["host", "m4f"])
def test_record_fit_and_export_need_no_number_twice(target, capsys):
    need_target(target)
    record = f"hil --target {target} --free 0.001 --samples 1500 --drive thermostat --at-rest"
    assert result(capsys, f"{record} {RIG} --record log.csv --timeout 30")["lost"] == 0
    found = result(capsys, "fit log.csv --save model.json")
    assert found["dc_gain"] == pytest.approx(0.75, rel=0.05)
    assert cli.main(["export", "oven", "--model", "model.json"]) == 0
    with open("main.c", "w") as file:
        file.write(
            '#include <stdio.h>\n#include "plant.h"\nint main(void) {\n'
            "    float u, x = 0, y = 0;\n    if (plant_init()) return 1;\n"
            "    for (int k = 0; k < 2000; k++) {\n        plant_step(44, y < 30, &u);\n"
            "        if (binid_process_health_f32(&plant_controller) & BINID_PROBING) return 2;\n"
            "        x += (0.75f * u - x) / 24, y += (x - y) / 170;\n    }\n"
            '    printf("%f %f", 20 + y, PLANT_DT);\n}\n'
        )
    sources = ["main.c", "oven/plant.c", "oven/binid_process_f32.c", "oven/binid_codec.c"]
    subprocess.run(["cc", "-Ioven", *sources, "-o", "main"], check=True)
    degrees, dt = map(float, subprocess.check_output(["./main"]).split())
    assert (degrees, dt) == (pytest.approx(44, abs=0.5), 0.001)


def test_an_arma_model_is_exported_as_a_controller_that_needs_no_search(capsys):
    flags = "--drive signal --limits=-1,1 --threshold 0.3 --sigma 0.5 --offset 0"
    result(capsys, f"hil --target host --free 0.0002 --samples 4000 {flags} --record log.csv")
    found = result(capsys, "fit log.csv --p 1 --q 1 --delay 0 --save model.json")
    assert found["a"] + found["b"] == pytest.approx([0.8, 0.6], abs=0.06)
    assert cli.main(["export", "out", "--model", "model.json", "--arduino"]) == 0
    with (
        open("out/src/plant.c") as source,
        open("out/examples/plant_example/plant_example.ino") as sketch,
    ):
        text = source.read()
        assert ".theta0_weight = 10000.0f" in text
        assert "binid_controller_init_newton_f32" in text
        assert "TIMES = {200ul, " in sketch.read()


def test_delay_means_the_same_free_in_the_log_and_in_lock_step():
    with running("m4f") as simulation, connect(simulation.port) as device:
        device.load(newton())
        device.run_free(3000, 2e-4, record="log.csv")
        assert device.twin.theta == pytest.approx([0.8, 0.6], abs=0.06)
        log, again = read_log("log.csv").experiment(), newton()
        again.run(log.u, log.bits)
        assert (again.to_bytes(), log.dt) == (device.twin.to_bytes(), 2e-4)


def test_a_damaged_link_records_the_same_log():
    for name in ("clean", "damaged"):
        with running("m4f") as simulation:
            line = BadLine(simulation.port, 0.01 * (name == "damaged"))
            with Device(line, timeout=30) as device:
                settings = {"offset": 20, "dt": 0.001, "timeout": 0.25, "dtype": "float32"}
                device.load(ProcessController(SWITCH, (0, 100), **settings))
                device.pretend(HEATER, SWITCH, 0.001, sigma=0.02)
                device.run_free(1500, 0.001, 50, record=name)
    with open("clean") as clean, open("damaged") as damaged:
        assert clean.read() == damaged.read()
    assert (rows_in("clean"), line.damaged > 30) == (1500, True)


def test_rows_that_the_board_could_not_keep_leave_a_marked_gap():
    seen = []

    def dawdle(status):
        time.sleep(0.5 * (len(seen) == 1))
        seen.append(status)

    with running("m0") as simulation, connect(simulation.port) as device:
        device.run_free(1500, 0.001, record="log.csv", watch=dawdle, **THERMOSTAT)
    log = read_log("log.csv")
    assert log.rows == 1500
    assert np.isnan(log.signals["bit"]).sum() == seen[-1].lost > 0
    with open("log.csv") as file:
        assert "were lost" in file.read()


@pytest.mark.parametrize("alone", [False, True])
def test_when_the_host_is_killed_the_run_ends_unless_it_is_alone(alone, capsys):
    flags = "--free 0.001 --samples 10000000 --timeout 1" + " --alone" * alone
    with running() as simulation:
        with host_process(simulation, flags) as host:
            host.kill()
        time.sleep(3)
        with connect(simulation.port) as device:
            assert (ticks_left(device) > 0) == alone
        found = result(capsys, f"hil --port {simulation.port} --boot-time 0 --stop --save m.json")
        assert found["a"] + found["b"] == pytest.approx([0.8, 0.6], abs=0.15)
        with connect(simulation.port) as device:
            assert ticks_left(device) == 0


def test_an_old_hosts_run_ends_too_when_that_falls_silent():
    with running() as simulation, connect(simulation.port) as device:
        device.load(newton())
        device._request(Command.START, np.array([1000, 10**7], "<u4").tobytes() + bytes(8))
        assert ticks_left(device) > 0
        time.sleep(7)
        assert ticks_left(device) == 0


def test_firmware_without_the_new_commands_still_runs_free():
    with running() as simulation, connect(simulation.port) as device:
        device.records, counts = False, []
        device.load(newton())
        device.run_free(500, 2e-4, progress=counts.append)
        assert device.twin.steps == sum(counts) == 500
        with pytest.raises(ValueError, match="too old"):
            device.run_free(500, 2e-4, record="log.csv")
    assert not os.path.exists("log.csv")


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_leaves_the_plant_safe_and_the_log_whole(ending):
    with (
        running() as simulation,
        sigint(signal.SIG_IGN),
    ):  # As when the tests run in the background.
        with host_process(simulation, "--free 0.001 --samples 10000000 --alone --json") as host:
            host.send_signal(ending)
            found = json.loads(host.communicate(timeout=60)[0])
        with connect(simulation.port) as device:
            assert ticks_left(device) == 0
    assert (host.returncode, found["complete"]) == (130, False)
    assert np.isfinite(read_log("log.csv").signals["bit"]).sum() == found["steps"] == found["ticks"]


def test_a_host_in_the_background_keeps_ignoring_ctrl_c():
    flags = "--free 0.001 --samples 10000000"
    with running() as simulation, host_process(simulation, flags, signal.SIG_IGN) as host:
        host.send_signal(signal.SIGINT)
        rows = rows_in("log.csv")
        wait_for(lambda: rows_in("log.csv") > rows + 1000 or host.poll() is not None)
        assert host.poll() is None


def test_a_board_that_falls_silent_leaves_no_false_result():
    flags = "--free 0.001 --samples 10000000 --timeout 1 --save m.json --save-state s.bin"
    with running() as simulation, host_process(simulation, flags) as host:
        simulation.process.send_signal(signal.SIGSTOP)
        assert "nothing is saved" in host.communicate(timeout=60)[1]
    assert (host.returncode, os.listdir()) == (1, ["log.csv"])


def test_a_host_that_stalls_is_told_that_the_board_gave_up():
    with running() as simulation, connect(simulation.port, 0.5) as device:
        device.load(newton())
        stalls = iter([1.5])
        with pytest.raises(DeviceError, match="heard nothing"):
            device.run_free(10**7, 0.001, watch=lambda _: time.sleep(next(stalls, 0)))
        assert device.twin.steps > 0


def test_a_failure_on_the_host_stops_the_board():
    with running() as simulation, connect(simulation.port) as device:
        with pytest.raises(ZeroDivisionError):
            device.run_free(10**7, 0.001, watch=lambda _: 1 / 0, **THERMOSTAT)
        assert ticks_left(device) == 0


def test_the_reference_changes_as_listed_and_as_typed(capsys):
    flags = f"--free 0.001 --process {RIG} --bit-timeout 0.2"
    result(capsys, f"hil --target host {flags} --samples 3000 --reference 50,35 --record a.csv")
    u = read_log("a.csv").signals["u"]
    assert (u[1000:1400].mean(), u[-1]) == pytest.approx((40, 20), abs=3)
    with running() as simulation:
        with connect(simulation.port) as device:
            device.pretend(HEATER, SWITCH, 0.001, sigma=0.02)
        with host_process(simulation, f"{flags} --samples 3000") as host:
            assert "'warm' was not taken" in host.communicate("warm\n35\n", timeout=60)[1]
    assert read_log("log.csv").signals["u"][-1] == pytest.approx(20, abs=3)


@pytest.mark.parametrize("target", ["host", "m4f", "m0"])
def test_a_period_may_be_a_second_or_an_hour(target):
    with running(target) as simulation, connect(simulation.port) as device:
        device.run_free(2, 1, record="log.csv", **THERMOSTAT)
        assert (rows_in("log.csv"), device.run_free(5, 3600, alone=True, **THERMOSTAT)) == (2, 0)
        assert (ticks_left(device), device.stop(), ticks_left(device)) == (5, False, 0)


def test_it_waits_out_a_bootloader():
    """Like a Mega's, this one keeps the board for good if a byte comes in its first second."""
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    done = threading.Event()

    def board(path):
        if select.select([ours], [], [], 1)[0]:
            return
        with serial.Serial(path, timeout=0) as firmware:
            while not done.is_set():
                if select.select([ours], [], [], 0.005)[0]:
                    firmware.write(os.read(ours, 999))
                os.write(ours, firmware.read(999))

    with running() as simulation:
        (thread := threading.Thread(target=board, args=[simulation.port])).start()
        try:
            with Device(os.ttyname(theirs)) as device:
                assert device.board == "host"
        finally:
            done.set()
            thread.join()
            os.close(ours)
            os.close(theirs)


def test_a_port_behind_an_rfc2217_server(capsys):
    def serve(listener, path):
        connection = listener.accept()[0]
        with connection, serial.Serial(path, timeout=0) as firmware:
            writer = type("Writer", (), {"write": staticmethod(connection.sendall)})
            manager = serial.rfc2217.PortManager(serial.serial_for_url("loop://"), writer)
            while True:
                if select.select([connection], [], [], 0.002)[0]:
                    if not (data := connection.recv(999)):
                        return
                    firmware.write(b"".join(manager.filter(data)))
                connection.sendall(b"".join(manager.escape(firmware.read(999))))

    with running() as simulation, socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, args=[listener, simulation.port], daemon=True).start()
        url = f"rfc2217://127.0.0.1:{listener.getsockname()[1]}"
        assert result(capsys, f"hil --port {url} --boot-time 0 --samples 300")["matches_twin"]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("hil --target host --record a.csv", "--record: for --free only"),
        ("hil --target host --free 0.01 --drive thermostat", "needs --limits and --threshold"),
        (f"hil --target host --free 0.01 --drive thermostat {RIG} --p 1", "--p: not with --drive"),
        (f"hil --target host --free 0.01 --drive signal {RIG} --save m", "learns nothing"),
        (f"hil --target host --free 0.01 --drive thermostat {RIG} --record old", "old exists"),
        ("hil --target host --free 1e-6 --record a.csv", "timer"),
        ("hil --target host --free 1 --limits=-1,1 --reference 1,2 --alone", "a host that stays"),
        ("hil --target host --stop --free 1", "--free: not with --stop"),
        ("export out --model old --threshold 50 --limits 0,100", "give --dt"),
        ("export out --model old --dt 1 --limits 0,100", "give --threshold"),
        ("export out --model old --dt 1 --threshold 50", "give --limits"),
        ("export out --model old --dt 1 --threshold 50 --limits 0,10", "never reaches the switch"),
        ("export out --device --only controller", "needs an estimator"),
        ("export out --device --only pid", "an algorithm is 'pid'"),
        ("export out --device --p 1", "not with --device"),
        ("export out --p 1 --q 1 --reference 1", "for the Arduino sketch of a controller"),
    ],
)
def test_bad_flags_are_named_and_change_nothing(capsys, command, message):
    HEATER.save("old")
    assert cli.main(command.split()) == 2
    assert message in capsys.readouterr().err
    assert (os.listdir(), ProcessModel.load("old")) == (["old"], HEATER)


def test_a_float64_state_brings_a_warning(capsys):
    with open("state", "wb") as file:
        file.write(ProcessController(SWITCH, (0, 100), offset=20, timeout=9).to_bytes())
    command = [sys.executable, "-m", "pybinid", "export", "a", "--state", "state"]
    assert (
        "warning: the state is in float64"
        in subprocess.run(command, capture_output=True, text=True).stderr
    )
    assert cli.main(["export", "b", "--state", "state", "--dtype", "float64"]) == 0
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("2: offset=20", "upgrade"),
        ("1: offset=warm", "offset=warm"),
        ("1: polarity=up", "below or"),
    ],
)
def test_a_logs_own_facts_are_checked(line, message):
    with open("log.csv", "w") as file:
        file.write(f"# pybinid log {line}\ntick,u,bit\n0,0,1\n1,1,0\n")
    with pytest.raises(ValueError, match=message):
        read_log("log.csv")


def test_a_recorded_log_is_read_after_a_spreadsheet_changed_its_header(capsys):
    flags = f"--free 0.001 --samples 500 --drive thermostat --at-rest {RIG}"
    result(capsys, f"hil --target host {flags} --record log.csv")
    with open("log.csv") as log, open("saved.csv", "w") as saved:
        saved.write(log.read().replace("tick,u,bit,threshold", "Tick,U,Bit,Threshold"))
    assert result(capsys, "fit saved.csv")["dc_gain"] == pytest.approx(0.75, rel=0.15)
