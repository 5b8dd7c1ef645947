"""``pybinid inspect``, and the files of real instruments."""

import json

import pytest

from pybinid.cli import main


@pytest.mark.parametrize(
    ("name", "rows", "signals", "dt"),
    [
        ("saleae_logic1.csv", 950, 8, None),
        ("saleae_logic2_iso8601.csv", 278, 3, None),
        ("sigrok.vcd", 2533, 7, None),
        ("sigrok_default.csv", 2487, 8, 1 / 24e6),
        ("rigol_ds1054z.csv", 1200, 4, 5e-10),
        ("tektronix_mdo4104c.csv", 1825, 2, 2e-8),
        ("keysight_mso7034a.csv", 500, 2, 4e-6),
        ("waveforms_discovery2.csv", 664, 2, 6.25e-6),
        ("labview_short.lvm", 10, 2, 3.90625e-5),
        ("arduino_plain.txt", 926, 4, None),
    ],
)
def test_capture_has_its_rows_signals_and_period(data, capsys, name, rows, signals, dt):
    assert main(["inspect", "--json", str(data / "captures" / name)]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["rows"], len(report["signals"])) == (rows, signals)
    assert report["dt"] == (dt and pytest.approx(dt, rel=1e-9, abs=0))


@pytest.fixture
def log(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("ms,drive,pin\n0,1,0\n2,4,3.3\n4,-2,3.3\n6,1,3.3\n")
    return str(path)


def test_results_go_to_stdout_and_warnings_to_stderr(log, capsys):
    assert main(["inspect", log]) == 0
    out, err = capsys.readouterr()
    assert "0.002 s (500 Hz" in out
    assert ["drive", "input", "-2", "4", "1", "0"] in [line.split() for line in out.splitlines()]
    assert "1 in 75.0% of 4 readings" in out
    assert "warning: in 'pin', took 0 as 0 and 3.3 as 1" in err
    assert "warning" not in out


def test_flags_reach_the_reader(log, capsys):
    flags = ["--time", "none", "--dt", "5", "--input", "1", "--bit", "drive", "--bit-level", "2"]
    assert main(["inspect", log, "--json", *flags, "--threshold-column", "pin"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["columns"] == {"input": "ms", "bit": "drive", "threshold": "pin"}
    assert report["dt"] == 5


def test_unknown_column_exits_with_2(log, capsys):
    assert main(["inspect", log, "--bit", "led"]) == 2
    assert "it has 'drive', 'pin'" in capsys.readouterr().err
