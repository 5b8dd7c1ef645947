"""The firmware loop behind its serial link, on the host and on emulated boards."""

import json
import os
import re
import signal
import struct
import subprocess

import numpy as np
import pytest
import serial
from cases import PLANT, SENSOR, SKEWED, Loop, make, record
from toolchain import need

from pybinid import Controller, GradientEstimator, NewtonEstimator, Sensor, cli
from pybinid.hil import Device, DeviceError
from pybinid.hil._link import Command, frame, unframe
from pybinid.hil._targets import TARGETS, Simulation, build

ON_BOARDS = ["gradient-float32", "gradient-fixed", "newton-float32", "block-float32"]


def need_target(target):
    need(*(["cc"] if target == "host" else ["arm-none-eabi-gcc", "qemu-system-arm"]))


@pytest.fixture(scope="module", params=["host", "m4f", "m0"])
def board(request):
    need_target(request.param)
    with Device.simulated(request.param, timeout=30) as device:
        yield device


@pytest.fixture
def simulation():
    running = Simulation("host")
    yield running
    running.stop()


@pytest.mark.parametrize("name", ON_BOARDS)
def test_every_board_gives_pythons_bits(board, name):
    u, bits = record(100_000 if "gradient" in name else 10_000)
    expected = make(name)
    expected.run(u, bits)
    board.load(make(name))
    board.run(u, bits)
    assert board.fetch().to_bytes() == expected.to_bytes()


@pytest.mark.parametrize("name", ON_BOARDS)
@pytest.mark.parametrize("noise", ["laplace", SKEWED], ids=["laplace", "table"])
def test_a_board_continues_a_state_through_gaps_and_thresholds(board, name, noise):
    sensor = Sensor(0.3, 0.5, noise, "above", hysteresis=0.1, false_rate=0.01)
    estimator, random = make(name, sensor), np.random.default_rng(0)
    estimator.run(*record(140_000, sensor))
    data = random.normal(size=300), random.choice([0, 1, np.nan], 300), random.normal(size=300)
    board.load(estimator)
    board.run(*data)
    estimator.run(*data)
    assert board.fetch().to_bytes() == estimator.to_bytes()


@pytest.mark.parametrize("dtype", ["float32", "fixed"])
@pytest.mark.parametrize(("p", "q"), [(0, 1), (0, 2), (2, 1), (3, 3), (4, 5)])
def test_a_boards_own_instructions_agree_at_the_limits(board, dtype, p, q):
    """The M4 has passes of its own. Here they meet both bounds, large steps and saturation."""
    random = np.random.default_rng([p, q])
    for gain, scale, before in ((1e4, 30, 0), (3, 1, 0), (1e3, 1, 132_000)):
        box = -random.uniform(0.1, 1.9, p + q) / (p + q), random.uniform(0.1, 1.9, p + q) / (p + q)
        estimator = GradientEstimator(p, q, SENSOR, gain=gain, bounds=box, delay=p, dtype=dtype)
        estimator.run(random.normal(size=before), np.zeros(before))
        data = scale * random.normal(size=400), random.choice([0, 1, 1, np.nan], 400)
        board.load(estimator)
        board.run(*data)
        estimator.run(*data)
        assert board.fetch().to_bytes() == estimator.to_bytes()


def test_the_m4s_fixed_point_step_has_the_dsp_multiply_accumulate():
    need_target("m4f")
    command = ["arm-none-eabi-objdump", "--disassemble=binid_gradient_step_at_fixed", build("m4f")]
    assert "smlawb" in subprocess.check_output(command, text=True)


@pytest.mark.parametrize(("name", "steer"), [("block-float32", True), ("gradient-float32", False)])
def test_the_control_loop_on_a_board_equals_its_twin(board, name, steer):
    loop = Loop(Controller(make(name), (-3, 3), steer=steer))
    for samples in (0, 7000):  # In the search, and under the control law.
        loop.run(0.5, samples)
        board.load(loop.controller)
        for k in range(300):
            if k == 100:
                board.manual(0.25)
                loop.controller.manual(0.25)
            if k == 120:
                board.automatic()
                loop.controller.automatic()
            if k == 150:
                for device in (board, loop.controller):
                    device.configure(limits=(-2, 2 + samples / 7000), direction=1, max_missed=9)
            if k == 200:
                told = board.step(0.5, 1, 0.25, applied=0.125)
                assert told == loop.controller.step(0.5, 1, 0.25, applied=0.125)
            assert board.step(0.5, loop.bit) == loop.run(0.5, 1)[1][0]
        assert board.fetch().to_bytes() == loop.controller.to_bytes()


@pytest.mark.parametrize("dtype", ["float32", "fixed"])
def test_running_free_learns_the_plant_on_the_pins(board, dtype):
    board.load(GradientEstimator(1, 1, SENSOR, gain=4, bounds=(0, [0.95, 1]), dtype=dtype))
    overruns = board.run_free(2000, 2e-4)
    assert board.twin.steps == 2000
    assert board.twin.theta == pytest.approx([0.8, 0.6], abs=0.1)
    assert overruns == 0 or board.board == "host"  # A process can be kept waiting.


def test_a_tick_too_short_for_the_work_counts_overruns(board):
    size = 256 if board.board == "host" else 32
    board.load(NewtonEstimator(size // 2, size // 2, SENSOR, dtype="float32"))
    assert board.run_free(50, 1e-4 if board.board == "host" else 2e-5) >= (1 if size == 256 else 49)
    assert board.twin.steps == 50


def test_what_a_board_cannot_take_is_refused_and_changes_nothing(board):
    board.load(make("gradient-float32"))
    for call, message in (
        (lambda: board.load(make("newton-float64")), "float32"),
        (lambda: board.load(NewtonEstimator(200, 200, SENSOR, dtype="float32")), "room for 400"),
        (lambda: board.run([1, np.nan], [0, 1]), r"u\[1\]"),
        (lambda: board.manual(1), "no modes"),
        (lambda: board.run_free(1, 4001 if board.board != "host" else 1e-6), "dt is"),
        (lambda: board._request(Command.SAMPLES, struct.pack("<BBf", 1, 4, np.nan)), "NaN"),
        (lambda: board._request(Command.SAMPLES, b"\x01\x04\x00"), "does not understand"),
    ):
        with pytest.raises(ValueError, match=message):
            call()
    board.verify()


@pytest.mark.parametrize("target", ["m4f", "m0"])
def test_an_image_has_no_heap_libm_or_double_arithmetic(target):
    need_target(target)
    names = subprocess.check_output(["arm-none-eabi-nm", "-j", build(target)], text=True).split()
    assert "binid_newton_step_f32" in names
    banned = "malloc", "sbrk", "sqrt", "erf", "expf", "__aeabi_d", "df3", "2d"
    assert [name for name in names if any(part in name for part in banned)] == []


class BadLine:
    """A serial port that loses, doubles or corrupts a share of the bytes in each direction."""

    def __init__(self, path, share):
        self.port, self.share = serial.Serial(path, timeout=0.02), share
        self.random, self.timeout, self.close = np.random.default_rng(0), None, self.port.close
        self.damaged = 0

    def spoil(self, data):
        result = b""
        for byte in data:
            fault = self.random.integers(3) if self.random.random() < self.share else 3
            self.damaged += fault < 3
            result += bytes([[], [byte] * 2, [byte ^ self.random.integers(1, 256)], [byte]][fault])
        return result

    @property
    def in_waiting(self):
        return self.port.in_waiting

    def read(self, size=1):
        return self.spoil(self.port.read(size))

    def write(self, data):
        return self.port.write(self.spoil(data))


def test_one_percent_of_damaged_bytes_loses_and_doubles_no_sample(simulation):
    line, expected = BadLine(simulation.port, 0.01), make("block-float32")
    expected.run(*record(10_000))
    with Device(line, timeout=30) as device:
        device.load(make("block-float32"))
        device.run(*record(10_000))
        assert device.fetch().to_bytes() == expected.to_bytes()
        assert line.damaged > 150
        assert device.repeats > 100


@pytest.mark.parametrize("fault", ["silent", "dead", "reset"])
def test_a_failing_device_gives_a_clear_error_and_keeps_the_results(simulation, fault):
    (u, bits), other = record(5000), Simulation("host")

    def fail(_):
        if device.twin.steps < 1000:
            return
        if fault == "reset":  # A board that has just started is at the other end now.
            device._link._port = serial.Serial(other.port, timeout=0.02)
        else:
            os.kill(simulation.process.pid, signal.SIGSTOP if fault == "silent" else signal.SIGKILL)

    with Device(simulation.port, boot_time=0) as device:
        device.load(make("gradient-float32"))
        device._link._timeout = 1
        message = {"silent": "no sound reply in 1 s", "dead": "port failed", "reset": "was reset"}
        with pytest.raises(DeviceError, match=message[fault]):
            device.run(u, bits, progress=fail)
    other.stop()
    expected = make("gradient-float32")
    expected.run(u[: device.twin.steps], bits[: device.twin.steps])
    assert 1000 <= expected.steps < 5000
    assert device.twin.to_bytes() == expected.to_bytes()


def test_a_device_that_differs_from_its_twin_is_caught(simulation):
    with Device(simulation.port, boot_time=0) as device:
        device.load(make("gradient-float32"))
        device.twin.step(1, 0)
        with pytest.raises(DeviceError, match="state differs"):
            device.verify()
        with pytest.raises(DeviceError, match="output differs"):
            device.run(*record(10))


def test_the_protocol_is_as_documented(simulation):
    """Literal bytes, so that neither end can drift together with the other."""
    hello = bytes.fromhex("03 01 07 05 e2 25 c2 b1 00 00")
    assert frame(b"\x01\x07\x00") == hello
    state = make("gradient-fixed", input_range=(-15, 15), output_range=(-100, 100)).to_bytes()
    with serial.Serial(simulation.port, timeout=10) as port:
        for number, (request, reply) in enumerate(
            [
                (b"\x01", b"\x00\x01\x00\x01\x00\x10\x01\x10host"),
                (b"\x06\x01", b"\x0a"),  # Nothing is loaded yet.
                (b"\x02\x00\x00\x00\x00" + state, b"\x00"),
                (b"\x03", b"\x00"),
                (b"\x06\x06\x00\x08\x00\x00\x02", b"\x00" + struct.pack("<i", 128)),  # 0.5 * 1.0
                (b"\x04", b"\x00" + struct.pack("<I", len(state))),
                (b"\x0a", b"\x00" + bytes(8)),
                (b"\x55", b"\x81"),
            ]
        ):
            for _ in range(2):  # A repeated request is answered again, and not carried out again.
                port.write(frame(request[:1] + struct.pack("<H", number) + request[1:]))
                answer = unframe(port.read_until(b"\0\0")[:-2])
                assert answer.startswith(struct.pack("<BH", request[0] | 0x80, number) + reply)


def hil(capsys, flags):
    assert cli.main(["hil", "--json", *flags.split()]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_command_plays_a_plant_through_a_port(simulation, capsys):
    result = hil(
        capsys, f"--port {simulation.port} --a 1.2,-0.5 --b 0.4,0.2 --threshold 0.3 --sigma 0.5"
    )
    assert result["a"] + result["b"] == pytest.approx(PLANT.theta, abs=0.06)
    assert (result["steps"], result["matches_twin"]) == (10_000, True)


def test_the_command_replays_a_log_as_replay_does(tmp_path, capsys):
    np.savetxt(
        tmp_path / "log.csv", np.transpose(record(2000)), "%d", ",", header="u,bit", comments=""
    )
    flags = f"{tmp_path}/log.csv --p 2 --q 2 --delay 1 --threshold 0.3 --dtype float32"
    flags += f" --save-state {tmp_path}"
    hil(capsys, f"--target host {flags}/board")
    assert cli.main(["replay", *f"{flags}/desk".split()]) == 0
    assert (tmp_path / "board").read_bytes() == (tmp_path / "desk").read_bytes()


def test_the_command_closes_the_loop(capsys):
    result = hil(capsys, "--target host --limits=-3,3 --reference 0.6,0 --samples 8000 --offset 0")
    assert result["rms_error"] < 0.06
    assert result["loop_health"] == []


@pytest.mark.parametrize("target", ["m4f", "m0"])
def test_a_board_answers_a_host_that_was_there_before_it_started(target):
    need_target(target)
    command = TARGETS[target].launcher(build(target))
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as qemu:
        try:
            line = qemu.stdout.readline()
            qemu.send_signal(signal.SIGSTOP)
            port = serial.Serial(re.search(r"/dev/\S+", line.decode())[0])
            qemu.send_signal(signal.SIGCONT)
            with Device(port, timeout=20) as device:
                assert device.board == TARGETS[target].machine
        finally:
            qemu.kill()
