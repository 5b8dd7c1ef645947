"""The ESPHome component: built for the host and driven by its API, and generated for boards."""

import json
import math
import os
import re
import shutil
from pathlib import Path

import pytest
from toolchain import need, run

from pybinid import ProcessController, ProcessModel, Sensor, SwitchController
from pybinid.export import export

ROOT, HERE = Path(__file__).parents[2], Path(__file__).with_name("esphome")
BIN = ROOT / "build" / "esphome" / "bin"
ENV = os.environ | {"PATH": os.pathsep.join([str(BIN), os.environ["PATH"]])}
BOARDS = {
    "esp32": ("esp32:\n  board: esp32dev", "GPIO27", "GPIO26"),
    "esp8266": ("esp8266:\n  board: d1_mini", "GPIO4", "GPIO5"),
    "rp2040": ("rp2040:\n  board: rpipicow", "GPIO2", "GPIO6"),
}
FRIDGE = ProcessController(
    Sensor(4, None, hysteresis=1.5),
    (0, 100),
    offset=21,
    dt=10,
    timeout=14400,
    min_on=120,
    min_off=420,
    safe_input="holding",
    retry=7200,
    model=ProcessModel(-0.45, (5000, 300.5), 40),
    dtype="float32",
)


def esphome(*words):
    return run([BIN / "esphome", *words], env=ENV, timeout=1200)


def exported(folder, device=FRIDGE, **options):
    export(device, folder, esphome=True, **options)
    (folder / "secrets.yaml").write_text("wifi_ssid: home\nwifi_password: '12345678'\n")
    return folder / "plant.yaml"


def generated(configuration):
    """What the C++ gives to the core."""
    esphome("compile", "--only-generate", configuration)
    (main,) = configuration.parent.glob(".esphome/build/*/src/main.cpp")
    assert (main.parent / "binid" / "process" / "step.h").is_file()
    found = re.findall(r"->(?:settings|times)\.(\S+) = (\S+?)f?;", main.read_text())
    return {field: json.loads(value) for field, value in found}


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    need("g++", "unshare", "ip")
    folder = tmp_path_factory.mktemp("house")
    house = shutil.copy(HERE / "house.yaml", folder)
    esphome("-s", "components", ROOT / "components", "compile", house)
    (program,) = (x for x in folder.rglob("program") if x.is_file())
    alone = ["unshare", "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    owner = [BIN / "python", HERE / "owner.py", program]
    return json.loads(
        run([*alone, *owner], env=ENV | {"ESPHOME_PREFDIR": folder}, timeout=900).stdout
    )


def has(found, **wanted):
    assert {key: found[key] for key in wanted} == wanted


def near(value, error):
    return pytest.approx(value, abs=error)


def test_it_learns_and_then_holds_the_switch(seen):
    assert seen["modes"] == {"Oven": ["OFF", "HEAT"], "Fridge": ["OFF", "COOL"]}
    has(seen["learning"], mode="HEAT", target=50, problem=False)
    assert math.isnan(seen["learning"]["estimate"])
    has(seen["at the switch"], degrees=near(50, 1), estimate=near(50, 1), holding=near(40, 3))


def test_it_holds_another_target_in_a_room_that_changes(seen):
    has(seen["away"], target=44, degrees=near(44, 1), estimate=near(44, 1), action="HEATING")
    has(seen["in a cold room"], degrees=near(44, 1), level=near(32 / 75, 0.02))


def test_off_is_off_and_the_estimate_follows(seen):
    off = seen["off"]
    has(off, mode="OFF", action="OFF", level=0, status="Off", estimate=near(off["degrees"], 2))
    assert off["degrees"] < 25


def test_a_knob_moves_the_switch_and_a_fixed_one_keeps_its_target(seen):
    assert seen["bath"] == [near(45, 1), near(60, 1.5)]
    assert seen["targets"] == [80, 50]


def test_a_relay_keeps_its_least_times_whatever_the_mode(seen):
    """They are 50 and 100 ticks. The API sends states in batches, a little late."""
    assert (seen["fridge on"], seen["fridge off"]) == (near(50, 20), near(100, 20))
    assert not seen["fridge overruled"]


def test_a_binary_output_gets_pulses(seen):
    holding, changes = seen["mat"]
    assert (holding, changes > 30) == (near(40, 10), True)


def test_it_restarts_with_its_model_and_its_target(seen):
    has(seen["restarted"], mode="HEAT", target=44, degrees=near(44, 1.5), status="Holding")
    assert "Learning" not in seen["restarted"]["said"]


def test_an_unavailable_sensor_is_a_missed_reading(seen):
    has(seen["unplugged"], problem=False, action="HEATING")
    has(
        seen["unplugged for long"],
        problem=True,
        level=0,
        status="Fault: the sensor gave no readings",
    )


def test_a_stuck_switch_is_reported_and_outlasts_a_power_cut(seen):
    for when in ("stuck", "after a cut"):
        has(seen[when], problem=True, level=0, action="IDLE")
        assert "stuck" in seen[when]["status"]


def test_the_button_forgets_for_good(seen):
    for when in ("learning again", "forgotten"):
        has(seen[when], problem=False, status="Learning")
        assert math.isnan(seen[when]["estimate"])


@pytest.mark.parametrize("board", BOARDS)
def test_an_export_is_generated_for_a_board_with_its_settings(tmp_path, board):
    configuration = exported(tmp_path, reference=6)
    text = configuration.read_text()
    for old, new in zip(BOARDS["esp32"], BOARDS[board], strict=True):
        text = text.replace(old, new)
    configuration.write_text(text)
    assert "inverted: true" in esphome("config", configuration).stdout
    fields = generated(configuration)
    has(fields, gain=-45, lag=5000, second_lag=300.5, dead_time=40, offset=21, dt=10, period=10_000)
    has(fields, timeout=14400, min_on=120, min_off=420, retry=7200, hold_on_fault=True)
    has(fields, **{"sensor.threshold": 4, "sensor.hysteresis": 1.5, "sensor.above": True})


def test_the_component_comes_from_a_git_url(tmp_path):
    need("git")
    for name in ("components", "csrc"):
        shutil.copytree(ROOT / name, tmp_path / "checkout" / name)
    git = [
        "git",
        "-C",
        tmp_path / "checkout",
        "-c",
        "user.name=a",
        "-c",
        "user.email=a@example.org",
    ]
    for words in (["init"], ["add", "."], ["commit", "-m", "All"]):
        run([*git, *words])
    configuration = exported(tmp_path / "own", SwitchController(dt=2, timeout=601, max_missed=7))
    for name in ("components", "csrc"):
        shutil.rmtree(tmp_path / "own" / name)
    source = f"source: {{type: git, url: 'file://{tmp_path}/checkout'}}"
    configuration.write_text(configuration.read_text().replace("source: components", source))
    has(generated(configuration), timeout=301, max_missed=7, min_on=0, period=2000, pulse=500)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("    timeout: 14400s\n", "", "'timeout' is a required option"),
        ("timeout: 14400s", "timeout: never", "'timeout' must be a time"),
        ("timeout: 14400s", "timeout: 1s", "'timeout' is shorter than"),
        ("retry_interval: 7200s", "retry_interval: 9999d", "'retry_interval' is over"),
        ("    min_cooling_off_time: 420s\n", "", "needs 'min_cooling_off_time'"),
        ("min_cooling_run", "min_heating_run", "'min_heating_run_time' does not go with"),
        ("threshold: 4 °C", "threshold: 30 °C", "'threshold' must be below"),
        ("    threshold: 4 °C\n", "", "'ambient_temperature' needs 'threshold'"),
        ("    ambient_temperature: 21 °C\n", "", "'hysteresis' needs 'ambient_temperature'"),
        ("hysteresis: 1.5 °C", "hysteresis: 20 °C", "'hysteresis' reaches"),
        ("gain: -45", "gain: 45", "'gain' is the change"),
        ("  lag: 5000s", "  lag: 5s", "'lag' must be"),
        ("starts: 3", "heat_switch: drive", "heat_switch"),
        ("starts: 3", "start: 3", "[start] is an invalid option"),
    ],
)
def test_bad_yaml_gets_a_message_that_names_the_key(tmp_path, old, new, words):
    configuration = exported(tmp_path)
    assert old in configuration.read_text()
    configuration.write_text(configuration.read_text().replace(old, new))
    with pytest.raises(pytest.fail.Exception, match=re.escape(words)):
        esphome("config", configuration)
