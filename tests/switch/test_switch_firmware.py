"""`SwitchController` on boards, and in the commands."""

import json

import numpy as np
import pytest
from toolchain import need

from pybinid import Plant, ProcessModel, Sensor, SwitchController, cli, reference
from pybinid.export import export
from pybinid.hil import Device

OVEN, SWITCH = ProcessModel(0.8, (80, 12), 3, 20), Sensor(50, 0.01, hysteresis=0.3)


@pytest.fixture(scope="module", params=["host", "m4f", "m0"])
def board(request):
    need(*(["cc"] if request.param == "host" else ["arm-none-eabi-gcc", "qemu-system-arm"]))
    with Device.simulated(request.param, timeout=30) as device:
        yield device


@pytest.mark.parametrize("times", [{}, {"min_on": 1, "min_off": 2}], ids=["valve", "relay"])
def test_a_board_gives_the_twins_bits(board, times):
    twin = reference.SwitchController((0, 100), timeout=300, **times)
    board.load(SwitchController((0, 100), timeout=300, **times))
    plant, bit, seen = Plant(OVEN, SWITCH), None, set()
    between = {
        700: lambda x: x.manual(20),
        720: lambda x: x.automatic(),
        730: lambda x: x.configure(limits=(0, 90), starts=4),
        740: lambda x: x.resume(),
        750: lambda x: x.relearn(),
    }
    for k in range(1100):
        for each in (board, twin) if k in between else ():
            between[k](each)
        arguments = None if k % 97 == 0 else bit, 10.0 if k % 50 == 0 else None
        u = board.step(*arguments, feedforward=-5 * (k > 600))
        assert u == twin.step(*arguments, feedforward=-5 * (k > 600))
        bit = plant.step(u)
        seen.add(twin.health)
    board.verify()
    assert len(seen) == 2
    assert board.fetch().limits == (0, 90)


@pytest.mark.parametrize(("gain", "offset"), [(0.8, 20), (-0.8, 80)], ids=["heater", "cooler"])
def test_it_runs_free_on_the_boards_own_pins(gain, offset, tmp_path):
    with Device.simulated("host") as device:
        device.load(SwitchController((0, 100), dt=1e-3, timeout=0.5))
        device.pretend(ProcessModel(gain, (0.08, 0.012), 0.003, offset), SWITCH, 1e-3)
        device.run_free(1500, 1e-3, sensor=SWITCH, offset=offset, record=tmp_path / "log.csv")
        assert device.twin.holding_input == pytest.approx(37.5, abs=4)
    rows = np.genfromtxt(tmp_path / "log.csv", delimiter=",", skip_header=3)
    assert np.nanmean(rows[-500:, 1]) == pytest.approx(37.5, abs=4)


def hil(capsys, flags):
    assert cli.main(["hil", "--json", "--target", "host", *flags.split()]) == 0
    return json.loads(capsys.readouterr().out)


def test_hil_plays_a_plant_and_continues_from_a_state(capsys, tmp_path):
    flags = f"--switch --bit-timeout 400 --limits 0,255 --samples 3000 --save-state {tmp_path}/s"
    result = hil(capsys, flags)
    assert result["holding_input"] == pytest.approx(0.4 * 255, rel=0.05)
    assert (result["loop_health"], result["matches_twin"]) == ([], True)
    assert result["rms_error"] < 0.01
    cooler = hil(capsys, f"--state {tmp_path}/s --threshold 4 --offset 22 --samples 3000")
    assert cooler["rms_error"] < 0.18


def test_hil_runs_it_free(capsys):
    result = hil(capsys, "--switch --bit-timeout 0.4 --min-on 0.002 --free 0.001 --samples 1500")
    assert result["holding_input"] == pytest.approx(0.4, abs=0.05)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("export x --switch", "needs --bit-timeout"),
        ("export x --switch --timeout 9 --dip 3", "--dip: not for a switch"),
        ("export x --switch --timeout 9 --threshold 3", "needs no level"),
        ("export x --switch --timeout 9 --arduino --reference 3", "leave out the reference"),
        ("export x --switch --model m.json", "takes no --model"),
        ("export x --p 1 --q 1 --min-on 3", "--min-on: for --switch or --process only"),
        ("hil --target host --switch --bit-timeout 9 --reference 3", "--reference"),
    ],
)
def test_a_flag_that_does_not_belong_is_refused(command, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli.main(command.split()) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_the_flags_reach_the_exported_settings(tmp_path):
    flags = (
        "--switch --timeout inf --dt 0.5 --min-off 300 --starts 2 --safe-input holding --retry 9"
    )
    assert cli.main(["export", str(tmp_path), *flags.split()]) == 0
    source = (tmp_path / "plant.c").read_text()
    expected = "high = 1,", "timeout = 0,", "min_off = 600,", "starts = 2,", "retry = 18,"
    assert all(f".{line}" in source for line in (*expected, "hold_on_fault = true,"))


@pytest.mark.parametrize(("limits", "high"), [((0, 255), 255), ((0, 1), 30600), ((-9, 900), 30600)])
def test_whole_limits_are_the_exported_counts_if_a_valve_can_use_them(limits, high, tmp_path):
    export(SwitchController(limits, timeout=None), tmp_path)
    assert f"#define PLANT_HIGH {high}u" in (tmp_path / "plant.h").read_text()
