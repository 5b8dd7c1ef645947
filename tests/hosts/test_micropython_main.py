"""An exported main.py in the real MicroPython, with mock pins and clock and a simulated heater."""

import json
import sys

import numpy as np
import pytest
from micropython_ports import on_each_port, script
from toolchain import run

from pybinid import Health, NewtonEstimator, ProcessController, Sensor, SwitchController
from pybinid.export import export

TIMEOUT, WAIT = 150, 5  # Seconds.
each_controller = pytest.mark.parametrize("kind", ["switch", "process"])


def controller(kind):
    if kind == "switch":
        return SwitchController((0, 100), timeout=TIMEOUT)
    sensor = Sensor(45, None)
    return ProcessController(sensor, (0, 100), offset=20, timeout=TIMEOUT, dtype="float32")


class Board:
    """Its records outlast a run."""

    def __init__(self, port, folder, device, **options):
        export(device, folder, micropython=True, **options)
        self.port, self.main, self.records = port, (folder / "main.py").read_bytes(), {}

    def run(self, seconds, options="", before=""):
        files = {"main.py": self.main, "pico.py": script("pico").encode(), **self.records}
        code = f"import pico\n{before}\nresult = pico.Pico({seconds}, {options}).run()"
        seen, self.log = self.port.run(code, files)
        vars(self).update(seen)
        lines = self.log.splitlines()
        self.rows = np.array([x.split(",") for x in lines if x[:1].isdigit()], float)
        self.outputs = [float(x.split()[2]) for x in lines if x.startswith("# output")]
        self.healths = [Health(int(x.split()[2])) for x in lines if x.startswith("# health")]
        return self

    @property
    def faulty(self):
        return any(Health.SENSOR_FAULT in health for health in self.healths)


@on_each_port
def test_a_process_controller_learns_holds_and_recalls(port, tmp_path):
    board = Board(port, tmp_path, controller("process"), reference=40).run(1200)
    assert board.outputs[-20:] == pytest.approx([40] * 20, abs=1)
    assert list(board.rows[:, 0]) == list(range(len(board.rows)))
    assert len(board.rows) == pytest.approx(1200 - WAIT, abs=1)  # Also across the clock's wrap.
    assert board.on_time == pytest.approx(10 * board.rows[:, 1].sum(), rel=0.01)
    assert board.watched_from == 1000 * WAIT
    assert board.hungriest < board.patience
    assert len(board.records) == 2
    assert board.blinks == 0  # In the last ten seconds.

    (tmp_path / "log.csv").write_text(board.log)
    fit = [sys.executable, "-m", "pybinid", "fit", tmp_path / "log.csv", "--json", "--quiet"]
    assert json.loads(run(fit).stdout)["dc_gain"] == pytest.approx(0.6, rel=0.1)

    recalled = board.run(250).outputs[-1]
    board.records = {}
    assert recalled < 43 < board.run(250).outputs[-1]  # With no record it still learns, at 45.
    assert board.blinks == pytest.approx(10 / 2.048, abs=1)


@on_each_port
def test_a_switch_controller_holds_tighter_and_recalls_its_holding_input(port, tmp_path):
    device = SwitchController((0, 100), timeout=TIMEOUT, safe_input="holding")
    board = Board(port, tmp_path, device).run(1200)
    assert board.outputs[-20:] == pytest.approx([45] * 20, abs=0.5)
    assert not board.faulty
    assert board.run(400, "stuck=True").rows[-1, 1] == pytest.approx(100 * 25 / 60, abs=8)


@on_each_port
@each_controller
def test_a_stuck_switch_stays_a_fault_until_it_is_cleared(port, kind, tmp_path):
    board = Board(port, tmp_path, controller(kind)).run(400, "stuck=True")
    assert board.faulty
    assert board.on_time == pytest.approx(1000 * TIMEOUT, rel=0.05)
    assert board.run(60, "stuck=True").on_time == 0
    assert board.blinks == pytest.approx(10 / 0.256, abs=1)
    assert board.run(60, "stuck=True, clear=(0, 60)").on_time == 0  # The button is stuck too.
    assert board.run(60, "clear=(30, 31.5)").on_time == pytest.approx(30_000, abs=2000)
    assert not board.run(20).faulty


@on_each_port
@each_controller
def test_resets_cannot_hide_a_stuck_switch_even_if_one_spoils_a_record(port, kind, tmp_path):
    board, driven = Board(port, tmp_path, controller(kind)), 0
    for reset in range(8):
        driven += board.run(100, "stuck=True").on_time
        if reset == 1:
            board.records["record1.bin"] = board.records["record1.bin"][:20]
    assert board.on_time == 0
    assert driven <= 3000 * TIMEOUT


@on_each_port
@pytest.mark.parametrize("error", ["KeyboardInterrupt", "MemoryError"])
def test_the_drive_is_off_however_it_ends(port, error, tmp_path):
    board = Board(port, tmp_path, controller("switch"))
    board.run(20, f"error={error}")
    assert (board.last_level, board.level) == (1, 0)
    board.main = board.main.replace(b"DRIVE_ACTIVE = 1", b"DRIVE_ACTIVE = 0")
    board.run(20, f"error={error}")
    assert (board.last_level, board.level) == (0, 1)
    assert board.on_time == pytest.approx(1000 * (WAIT + 1), abs=1100)  # High, so off, at first.


@on_each_port
def test_a_full_flash_does_not_stop_the_control(port, tmp_path):
    full = "import builtins\ndef full(*_):\n    raise OSError(28)\nbuiltins.open = full"
    board = Board(port, tmp_path, controller("switch")).run(200, before=full)
    assert "# the record was not saved" in board.log
    assert board.outputs[-1] == pytest.approx(45, abs=3)


@on_each_port
def test_nothing_is_printed_to_a_terminal_that_is_not_read(port, tmp_path):
    board = Board(port, tmp_path, controller("switch")).run(200, "deaf=True")
    assert len(board.log.splitlines()) == len(board.outputs)  # Those are the heater's own lines.
    assert board.outputs[-1] == pytest.approx(45, abs=3)


@on_each_port
def test_the_drive_is_off_if_the_module_cannot_be_imported(port, tmp_path):
    main = Board(port, tmp_path, controller("switch")).main
    code = "import pico\nboard = pico.Pico(20)\nboard.level = 1\ntry:\n    board.run()\n"
    code += "except ValueError:\n    result = board.level"
    files = {"main.py": main, "pico.py": script("pico").encode(), "pybinid.mpy": b"spoilt"}
    assert port.result(code, files) == 0


@on_each_port
def test_after_a_stall_a_relay_keeps_its_least_time_off(port, tmp_path):
    board = Board(port, tmp_path, SwitchController(timeout=TIMEOUT, min_off=10)).run(50, "stall=25")
    assert "".join(f"{u:.0f}" for u in board.rows[:, 1]).strip("0").count("0") in (9, 10, 11)


@on_each_port
def test_an_estimator_goes_on_from_its_exported_state(port, tmp_path):
    device = NewtonEstimator(1, 1, Sensor(45, 1), offset=20, input_range=(0, 1), dtype="float32")
    device.run([0, 1] * 15, [1] * 30)
    board = Board(port, tmp_path, device, dt=5, state=True).run(WAIT + 5 * 200)
    estimates = [x.split()[3:] for x in board.log.splitlines() if x.startswith("# a, b:")]
    assert set(board.rows[:, 1]) == set(board.rows[:, 2]) == {0, 1}
    device.run(board.rows[:170, 1], board.rows[:170, 2])
    assert list(map(float, estimates[1])) == pytest.approx(device.theta, rel=1e-5)
