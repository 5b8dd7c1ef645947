"""The thermostat sketches, built with the real AVR core, and run under simavr with a heater."""

import json
import shutil
import struct
import subprocess
import zlib
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from toolchain import build_sketch, need, run

from pybinid import Health, ProcessController, Sensor, cli
from pybinid.export import export

ROOT = Path(__file__).parents[2]
GAIN, RESPONSE_TIME = 0.75, 1.12  # Of avr_bench.c, in degrees per percent and in seconds.
SWITCH = "--timeout 4 --dt 0.01"
PROCESS = (
    "--threshold 50 --hysteresis 0.5 --offset 20 --limits 0,100 --timeout 4 --dt 0.03 "
    "--reference 44"
)
#: A real heater is slow, and the emulator is quick only while the board sleeps between interrupts.
DOZING = "run_appliance();", 'run_appliance(); SMCR = _BV(SE); asm("sleep\\nsleep\\nsleep");'
MAINS = {
    "switch": "--timeout 40 --dt 0.2",
    "process": "--threshold 50 --hysteresis 0.5 --offset 20 --limits 0,100 --timeout 40 --dt 0.2 "
    "--reference 44",
}
LEARNING = f"# health {Health.PROBING.value}\r"
RECORD = struct.Struct("<BBHII7fI")


@pytest.fixture(scope="module")
def sketch(tmp_path_factory):
    """A Nano's image is an Uno's, and has less room."""

    @cache
    def build(flags, old="", new="", board="nano:cpu=atmega328"):
        library = tmp_path_factory.mktemp("sketch") / "libraries" / "plant"
        assert cli.main(["export", str(library), "--arduino", *flags.split()]) == 0
        (ino,) = library.glob("examples/*/*.ino")
        assert old in ino.read_text()
        ino.write_text(ino.read_text().replace(old, new))
        return build_sketch(library, board)

    return build


@pytest.fixture(scope="module")
def power_on(bench):
    def go(image, seconds, typed="", **options):
        """What it printed, and the temperature in each hundredth of the lag."""
        command = [bench, image, str(seconds), *(f"{k}={x}" for k, x in options.items())]
        done = subprocess.run(command, input=typed.encode(), capture_output=True, check=True)
        return done.stdout.decode(), np.array(done.stderr.split(), float)

    return go


@pytest.fixture(scope="module")
def first_run(sketch, power_on, tmp_path_factory):
    eeprom = tmp_path_factory.mktemp("first") / "eeprom"
    return *power_on(sketch(PROCESS), 20, eeprom=eeprom), eeprom


@pytest.fixture
def learned(first_run, tmp_path):
    return Path(shutil.copy(first_run[2], tmp_path))


def faulted(printed):
    last = printed.rpartition("# health ")[2].split()[0]
    return last.isdigit() and Health.SENSOR_FAULT in Health(int(last))


def rows(printed):
    return np.array([x.split(",") for x in printed.split("\r\n")[:-1] if x[:1].isdigit()], float)


def newest(eeprom):
    """As docs/formats.md has it."""
    places = [eeprom.read_bytes()[512 + 46 * slot :][: RECORD.size] for slot in range(11)]
    sound = [x for x in places if zlib.crc32(x[:-4]) == RECORD.unpack(x)[-1]]
    return max(map(RECORD.unpack, sound), key=lambda fields: fields[2])


def test_it_learns_holds_and_prints_a_log(first_run, tmp_path, capsys):
    printed, degrees, eeprom = first_run
    assert LEARNING in printed
    assert abs(degrees[-300:] - 44).max() < 0.7
    version, _, number, _, tested, gain, lag, second_lag, dead_time, *_ = newest(eeprom)
    assert (version, tested) == (2, 0)
    assert number < 10
    assert gain == pytest.approx(GAIN, rel=0.15)
    assert lag + second_lag + dead_time == pytest.approx(RESPONSE_TIME, rel=0.15)

    (tmp_path / "log.txt").write_text(printed)
    capsys.readouterr()
    assert cli.main(["fit", str(tmp_path / "log.txt"), "--at-rest", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["process"]
    assert found["gain"] == pytest.approx(GAIN, rel=0.15)
    assert found["response_time"] == pytest.approx(RESPONSE_TIME, rel=0.15)


@pytest.mark.parametrize(("kind", "load"), [("switch", 27), ("process", 0)])
def test_a_mains_relay_holds_as_an_ideal_valve_does(sketch, power_on, kind, load):
    """With the load, 4 % holds the switch. As fast PWM, that would fire in every half cycle."""
    valve, relay = (sketch(MAINS[kind] + more, *DOZING, "uno") for more in (" --pwm", ""))
    ideal = power_on(valve, 180, lag=10, load=load)[1][-500:]
    assert ideal.mean() == pytest.approx(50 if kind == "switch" else 44, abs=0.5)
    for firing in ("zero", "random"):
        degrees = power_on(relay, 180, lag=10, load=load, relay=firing)[1][-500:]
        for measure in (np.min, np.mean, np.max):
            assert measure(degrees) == pytest.approx(measure(ideal), abs=0.5)


def test_a_power_cut_in_a_write_leaves_the_model(sketch, power_on, learned):
    before = newest(learned)
    power_on(sketch(PROCESS), 5, eeprom=learned, cut=12)
    assert newest(learned) == before
    printed, degrees = power_on(sketch(PROCESS), 7, eeprom=learned)
    assert LEARNING not in printed
    assert degrees.max() < 45
    assert degrees[-1] == pytest.approx(44, abs=1)


def test_a_record_of_version_1_opens_and_is_left_whole(sketch, power_on, tmp_path):
    old = ROOT / "tests" / "fixtures" / "eeprom-1" / "uno.eeprom"
    eeprom = Path(shutil.copy(old, tmp_path))
    printed, degrees = power_on(sketch(PROCESS), 7, "set 42\n", eeprom=eeprom, speak=0.01)
    assert LEARNING not in printed
    assert degrees[-1] == pytest.approx(42, abs=1)
    assert eeprom.read_bytes()[:512] == old.read_bytes()[:512]
    assert newest(eeprom)[5:9] == pytest.approx(struct.unpack_from("<4f", old.read_bytes(), 42))

    power_on(sketch(PROCESS), 0.5, "erase\n", eeprom=eeprom, speak=0.01)
    assert LEARNING in power_on(sketch(PROCESS), 0.5, eeprom=eeprom)[0]


def test_a_new_set_point_outlasts_a_reset(sketch, power_on, learned):
    assert "# ok" in power_on(sketch(PROCESS), 1, "set 37.5\r\n", eeprom=learned, speak=0.01)[0]
    _, degrees = power_on(sketch(PROCESS), 6, eeprom=learned)
    assert degrees[-1] == pytest.approx(37.5, abs=1)


@pytest.mark.parametrize(
    "line",
    ["set", "set 99", "set -4", "set 4,5", "set 4.5.5", "set 4e1", "set 3 0", "reset", "erasee"],
)
def test_a_bad_command_changes_nothing(sketch, power_on, learned, line):
    before = newest(learned)[5:-1]
    printed, _ = power_on(sketch(PROCESS), 0.5, f"{line}\n", eeprom=learned, speak=0.01)
    assert ("# ?" in printed, "# ok" in printed) == (True, False)
    assert newest(learned)[5:-1] == before


@pytest.mark.parametrize("flags", [SWITCH, PROCESS], ids=["switch", "process"])
def test_a_reset_loop_ends_in_a_fault_which_a_command_clears(sketch, power_on, tmp_path, flags):
    eeprom, led = tmp_path / "eeprom", tmp_path / "led"
    printed, degrees = power_on(sketch(flags), 14, eeprom=eeprom, stuck=1, reset=1.5)
    assert printed.count("tick,u,bit") == 10
    assert faulted(printed)
    assert degrees[-1] < 25

    printed, degrees = power_on(sketch(flags), 1, eeprom=eeprom, stuck=1, led=led)
    assert (faulted(printed), degrees.max()) == (True, 20)
    assert np.diff(np.loadtxt(led)[2:, 0]) == pytest.approx(0.128, abs=0.02)
    printed, degrees = power_on(sketch(flags), 1, "clear\n", eeprom=eeprom, speak=0.2)
    assert (faulted(printed), degrees.max() > 40) == (False, True)


def test_the_led_blinks_while_it_learns_and_is_steady_while_it_holds(sketch, power_on, tmp_path):
    power_on(sketch(PROCESS), 14, led=tmp_path / "led")
    times, levels = np.loadtxt(tmp_path / "led").T
    assert np.diff(times[times > 0.5][:2]) == pytest.approx(1.024, abs=0.05)
    assert (times[-1] < 11, levels[-1]) == (True, 1)


def test_the_watchdog_ends_a_loop_that_hangs_with_the_heater_on(sketch, power_on):
    hang = "run_appliance(); while (millis() > 200) {}"
    printed, _ = power_on(sketch(SWITCH, "run_appliance();", hang), 3)
    assert printed.count("tick,u,bit") == 2


def test_the_switch_controller_fits_a_leonardo(sketch):
    assert "binid" in run(["avr-nm", sketch(SWITCH, board="leonardo")]).stdout


def test_a_relay_starts_from_an_exported_state_and_ticks_on_when_the_clock_wraps(
    power_on, tmp_path
):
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
    printed, degrees = power_on(build_sketch(library), 8)
    assert LEARNING not in printed
    assert (len(rows(printed)), set(rows(printed)[:, 1])) == (266, {0, 100})
    assert degrees[-200:].mean() == pytest.approx(44, abs=0.6)


def test_the_plain_c_example_runs_on_an_attiny85(power_on, tmp_path):
    need("avr-gcc")
    image, eeprom = tmp_path / "thermostat.elf", tmp_path / "eeprom"
    source = (ROOT / "examples" / "attiny85.c").read_text()
    command = source[source.index("avr-gcc") : source.index("thermostat.elf")].replace("\\\n *", "")
    run([*command.split(), image, "-Wall", "-Wextra", "-Werror"], cwd=ROOT)
    _, degrees = power_on(image, 3000, tiny=1, lag=200, relay="zero")
    assert abs(degrees[-400:] - 50).max() < 0.6
    _, degrees = power_on(image, 3000, tiny=1, lag=200, stuck=1, reset=100, eeprom=eeprom)
    assert degrees[-1] < 21


def test_export_says_which_relay_suits_and_refuses_pwm_for_one(tmp_path, capsys):
    command = ["export", str(tmp_path), "--arduino", "--force", *SWITCH.split()]
    assert cli.main(command) == 0
    assert "needs --min-time" in capsys.readouterr().out
    assert cli.main([*command, "--min-time", "0.5", "--min-off", "1"]) == 0
    assert "--min-time" not in capsys.readouterr().out
    settings = (tmp_path / "src" / "plant.c").read_text()
    assert (".min_on = 50" in settings, ".min_off = 100" in settings) == (True, True)
    assert cli.main([*command, "--min-time", "0.5", "--pwm"]) == 2
    assert "a relay is on or off" in capsys.readouterr().err
