"""The exported sketches, built for the host against cores/: mocks of the cores other than AVR's.

The mocks follow our reading of espressif/arduino-esp32, esp8266/Arduino,
earlephilhower/arduino-pico, stm32duino/Arduino_Core_STM32, ARMmbed/mbed-os, and Arduino's
ArduinoCore-mbed, -samd and -renesas. The files were of mixed versions.
"""

import functools
import json
import struct
import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from toolchain import need, run

from pybinid import cli
from pybinid.hil._link import Command, frame, unframe
from pybinid.logs import read_log

MOCKS = Path(__file__).with_name("cores")
SLOW = "--timeout 1200 --dt 1"
FLAGS = {
    "switch": SLOW,
    "process": f"{SLOW} --threshold 50 --hysteresis 0.5 --offset 20 --limits 0,100 --reference 44",
    "device": "--device",
}
GAIN, RESPONSE_TIME = 0.75, 110  # Of bench.cpp, in degrees per percent and in seconds.
LEARNING = b"# health 2048"
RECORD_SIZE = 44


class Core(NamedTuple):
    macros: str
    pins: tuple = (2, 6)  # The switch and the drive.
    usb: bool = False
    watchdog: float | None = None  # The most seconds from a hang to a reset.


ESP32, MBED, STM32 = "ARDUINO_ARCH_ESP32", "ARDUINO_ARCH_MBED", "ARDUINO_ARCH_STM32"
ESP32_USB = f"{ESP32} ARDUINO_USB_CDC_ON_BOOT"
CORES = {
    "esp32": Core(f"{ESP32} CONFIG_IDF_TARGET_ESP32", (27, 26), False, 5),
    "esp32_c3": Core(f"{ESP32_USB} CONFIG_IDF_TARGET_ESP32C3", (3, 4), True, 5),
    "esp32_s3": Core(f"{ESP32_USB} CONFIG_IDF_TARGET_ESP32S3", (4, 21), True, 5),
    "esp32_nano": Core(
        f"{ESP32_USB} CONFIG_IDF_TARGET_ESP32S3 ARDUINO_NANO_ESP32", (2, 10), True, 5
    ),
    "esp8266": Core("ARDUINO_ARCH_ESP8266", (4, 5), False, 3.2),
    "rp2040": Core("ARDUINO_ARCH_RP2040", (2, 6), True, 4),
    "mbed_nrf52": Core(f"{MBED} TARGET_NRF52 DEVICE_WATCHDOG", (2, 6), True, 5),
    "mbed_rp2040": Core(f"{MBED} ARDUINO_ARCH_RP2040 DEVICE_WATCHDOG", (2, 6), True, 4),
    "mbed_no_watchdog": Core(MBED, (2, 6), True, 5),
    "stm32_nucleo": Core(STM32, (2, 6), False, 8),
    "stm32_pill": Core(f"{STM32} ARDUINO_BLUEPILL_F103C8 USBCON USBD_USE_CDC", (2, 3), True, 8),
    "samd": Core("ARDUINO_ARCH_SAMD __SAMD21G18A__ USBCON", (2, 7), True, 4),
    "r4_minima": Core("ARDUINO_ARCH_RENESAS", (2, 6), True, 2.8),
    "r4_wifi": Core("ARDUINO_ARCH_RENESAS NO_USB", (2, 6), False, 2.8),
    "unknown": Core(""),
}
USB = [name for name, core in CORES.items() if core.usb]


class Trace:
    """What the bench saw: for each kind of event, rows of a time and a number."""

    def __init__(self, printed):
        self._events = [line.split() for line in printed.splitlines()]
        self.times, values = self["byte"].T
        self.output = values.astype(np.uint8).tobytes()

    def __getitem__(self, kind):
        rows = [(time, number) for time, event, number in self._events if event == kind]
        return np.array(rows, float).reshape(-1, 2)

    def rows(self):
        """When each row of the log reached the host, and its tick."""
        found, end = [], 0
        for line in self.output.splitlines(keepends=True):
            end += len(line)
            if line[:1].isdigit() and line.endswith(b"\n"):
                found.append((self.times[end - 1], int(line.split(b",")[0])))
        return np.array(found).T

    def replies(self):
        """The status and body of each whole reply, by its sequence number."""
        payloads = filter(None, map(unframe, filter(None, self.output.split(b"\0"))))
        return {int.from_bytes(p[1:3], "little"): (p[3], p[4:]) for p in payloads}


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    need("cc", "g++", "ar")
    folder = tmp_path_factory.mktemp("cores")
    run(["g++", "-O2", "-c", MOCKS / "bench.cpp"], cwd=folder)

    @functools.cache
    def library(sketch):
        root = folder / sketch
        assert cli.main(["export", str(root), "--arduino", *FLAGS[sketch].split()]) == 0
        for source in (root / "src").rglob("*.c"):  # Most are the same in every library.
            made = folder / f"{source.stem}-{zlib.crc32(source.read_bytes())}.o"
            if not made.exists():
                run(["cc", f"-I{root / 'src'}", "-c", source, "-o", made])
            run(["ar", "rcs", root / "library.a", made])
        return root

    @functools.cache
    def program(core, sketch, active):
        root, made = library(sketch), folder / f"{core}-{sketch}-{active}"
        example = root / "examples" / "plant_example"
        text = (example / "plant_example.ino").read_text()
        assert "DRIVE_ACTIVE = HIGH" in text
        run(
            [
                *["g++", "-std=gnu++11", "-Wall", "-Wextra", "-Werror", "-include", "Arduino.h"],
                *[f"-D{macro}" for macro in CORES[core].macros.split()],
                *[f"-I{path}" for path in (example, root / "src", MOCKS)],
                *["-xc++", "-", "-xnone", folder / "bench.o", root / "library.a", "-o", made],
            ],
            input=text.replace("DRIVE_ACTIVE = HIGH", f"DRIVE_ACTIVE = {active}"),
        )
        return made

    return program


@pytest.fixture
def flash(tmp_path):
    path = tmp_path / "flash"
    path.write_bytes(b"\xff" * 8192)
    return path


@pytest.fixture
def power_on(build, flash):
    def power_on(core, sketch, seconds, script=(), *, opens=0, active="HIGH"):
        """Each step of `script` is a time, an action of bench.cpp, and its number."""
        steps = [(opens, "open", 1), *script, (seconds, "end", 0)]
        lines = "".join("{} {} {}\n".format(*step) for step in sorted(steps, key=lambda s: s[0]))
        command = [build(core, sketch, active), *CORES[core].pins, int(active == "HIGH"), flash]
        return Trace(run(command, input=lines).stdout)

    return power_on


def send(time, data):
    return [(time, "send", byte) for byte in data]


def request(time, command, sequence, body=b""):
    return send(time, frame(struct.pack("<BH", command, sequence) + body))


def free_run(ticks):
    """Requests 0 and 1, which make the device a plain thermostat with a tick of 0.05 s."""
    body = struct.pack("<II2fB?IIf", 50_000, ticks, 0, 100, 2, False, 1, 0, 0)
    return request(0.1, Command.HELLO, 0) + request(1, Command.RUN, 1, body)


def records(flash):
    """The address of each sound record, by its number."""
    image = flash.read_bytes()
    found = {}
    for address in range(len(image) - RECORD_SIZE):
        record = image[address : address + RECORD_SIZE]
        if record[0] == 2 and zlib.crc32(record[:-4]) == int.from_bytes(record[-4:], "little"):
            found[int.from_bytes(record[2:4], "little")] = address
    return found


@pytest.mark.parametrize("core", CORES)
def test_the_switch_sketch_holds_the_heater_on_every_core(power_on, core):
    trace = power_on(core, "switch", 400)
    assert abs(trace["degrees"][300:, 1] - 50).max() < 1.5
    assert list(trace.rows()[1]) == list(range(399))


@pytest.mark.parametrize("core", CORES)
def test_the_process_sketch_heats_and_answers_on_every_core(power_on, core):
    trace = power_on(core, "process", 20, send(5, b"set 45\n"))
    assert LEARNING in trace.output
    assert b"# ok" in trace.output
    assert trace["degrees"][-1, 1] > 22


@pytest.mark.parametrize("core", CORES)
def test_the_device_sketch_runs_free_on_every_core(power_on, core):
    trace = power_on(core, "device", 4, free_run(40) + request(3.5, Command.STATUS, 2))
    assert trace.replies()[0][1].endswith(b"arduino")
    assert trace.replies()[2] == (0, bytes(8))
    assert trace["on"] == pytest.approx(np.array([[1.05, 1], [3.05, 0]]), abs=0.06)


@pytest.mark.parametrize("core", CORES)
def test_an_active_low_relay_gets_no_pulse_at_boot(power_on, core):
    trace = power_on(core, "switch", 5, active="LOW")
    assert trace["ready"][0, 1] == 1  # The pin is driven, and not left to a resistor.
    assert trace["on"][0] == pytest.approx([1, 1], abs=0.01)  # The first tick.


@pytest.mark.parametrize("core", USB)
def test_a_host_that_stops_reading_does_not_stop_the_thermostat(power_on, core, tmp_path):
    trace = power_on(core, "switch", 320, [(10.5, "stall", 1), (300.5, "stall", 0)])
    assert trace["gap"][0, 1] < 0.005
    assert 50 < trace["degrees"][:, 1].max() < 55
    times, ticks = trace.rows()
    assert len(ticks) < 100  # So the buffers were full.
    assert list(ticks[times > 300.9]) == list(range(300, 319))
    assert times[times > 300.9] == pytest.approx(np.arange(301, 320), abs=0.05)
    (tmp_path / "log").write_bytes(trace.output)
    assert np.isfinite(read_log(tmp_path / "log").signals["bit"]).sum() == len(ticks)


@pytest.mark.parametrize("core", USB)
def test_a_host_that_stops_reading_does_not_stop_the_device(power_on, core):
    asking = [step for n in range(2, 100) for step in request(n, Command.STATUS, n)]
    script = [*free_run(4000), (1.5, "stall", 1), *asking, (100, "stall", 0)]
    script += request(100.5, Command.STATUS, 100)  # Its reply runs into one that was cut short.
    script += request(101.025, Command.STATUS, 101) + request(102.025, Command.STATUS, 102)
    trace = power_on(core, "device", 103, script)
    assert trace["gap"][0, 1] < 0.005
    assert 50 < trace["degrees"][:, 1].max() < 55
    replies = trace.replies()
    assert 99 not in replies  # So the buffers were full.
    left, overruns = np.array([struct.unpack("<II", replies[n][1]) for n in (101, 102)]).T
    assert left == pytest.approx([2000, 1980], abs=1)
    assert list(overruns) == [0, 0]


@pytest.mark.parametrize("core", USB)
def test_the_heading_is_printed_whenever_a_usb_port_opens(power_on, core, tmp_path):
    trace = power_on(core, "switch", 100, [(40.5, "open", 0), (60.5, "open", 1)], opens=20.5)
    assert trace["gap"][0, 1] < 0.005
    first = sum(trace.times < 50)
    for output, rows in (trace.output[:first], 20), (trace.output[first:], 39):
        assert output.startswith(b"\r\n# pybinid log 1")
        (tmp_path / "log").write_bytes(output)
        log = read_log(tmp_path / "log")
        assert (log.dt, log.rows) == (1, rows)
        assert {"u", "bit"} <= set(log.signals)


def test_fit_reads_a_log_from_a_port_that_opened_late(power_on, tmp_path, capsys):
    (tmp_path / "log").write_bytes(power_on("rp2040", "process", 1000, opens=3.5).output)
    capsys.readouterr()
    assert cli.main(["fit", str(tmp_path / "log"), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["process"]
    assert found["gain"] == pytest.approx(GAIN, rel=0.15)
    assert found["response_time"] == pytest.approx(RESPONSE_TIME, rel=0.15)


@pytest.mark.parametrize("core", ["r4_minima", "r4_wifi"])
def test_a_record_costs_an_r4_one_erase_of_a_block_of_its_own(power_on, flash, core):
    erased = power_on(core, "switch", 200)["erase"][:, 1] // 1024
    kept = records(flash)
    assert len(erased) == max(kept) > 2
    assert len(kept) == min(len(erased), 7)
    assert {n: address // 1024 for n, address in kept.items()} == {n: erased[n - 1] for n in kept}
    assert len({address // 1024 for address in kept.values()}) == len(kept)
    assert 0 not in erased  # Records of version 1 are there.


@pytest.mark.parametrize("core", ["esp32", "esp8266", "rp2040", "stm32_pill"])
def test_a_record_costs_one_commit(power_on, flash, core):
    commits = len(power_on(core, "switch", 200)["erase"])
    assert commits > 2
    assert sorted(records(flash)) == list(range(1, commits + 1))[-11:]


@pytest.mark.parametrize("core", ["esp32", "esp8266", "rp2040", "stm32_pill", "r4_minima"])
def test_a_model_is_recalled_after_a_reset(power_on, core):
    assert LEARNING in power_on(core, "process", 1000).output
    again = power_on(core, "process", 400)
    assert LEARNING not in again.output
    assert again["degrees"][-1, 1] == pytest.approx(44, abs=1)


@pytest.mark.parametrize("sketch", ["switch", "device"])
@pytest.mark.parametrize("core", [name for name, core in CORES.items() if core.watchdog])
def test_the_watchdog_resets_a_board_only_once_its_loop_has_hung(power_on, core, sketch):
    ((time, _),) = power_on(core, sketch, 60, [(30, "hang", 1)])["reset"]
    assert 32 < time < 30.01 + CORES[core].watchdog


def test_an_r4_minima_resets_for_an_upload_before_the_uploader_gives_up(power_on):
    ((time, _),) = power_on("r4_minima", "switch", 20, [(10, "upload", 1)])["reset"]
    assert 10.01 < time < 10.5


@pytest.mark.parametrize(("core", "led"), [("esp32_nano", 13), ("samd", 6), ("stm32_pill", 17)])
def test_the_led_blinks_while_the_controller_learns(power_on, core, led):
    times = power_on(core, "process", 10, [(2, "watch", led)])["watched"][:, 0]
    assert np.diff(times) == pytest.approx(np.full(7, 1.024), abs=0.01)
