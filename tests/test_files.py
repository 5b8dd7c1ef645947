"""No command, and no `save`, loses a file: not its input, and not an old one on a full disk."""

import argparse
import ast
import errno
import importlib
import json
import os
import stat
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from cases import record

import pybinid
from pybinid import Model, ProcessModel, cli
from pybinid._base import _files
from pybinid.cli._named_files import INPUTS, OUTPUTS

ORDERS = "--p 2 --q 2 --delay 1 --threshold 0.3 --sigma 0.5"
OLD, NEW = Model([0.5], [1.0]), Model([0.8], [0.6])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("log.csv", np.transpose(record(2000)), "%d", ",", header="u,bit", comments="")
    OLD.save("old")


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def command(words, room=None, **options):
    """Run in a process whose files may have ``room`` bytes, as under ``ulimit -f``."""
    limit = f"resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))" if room else "pass"
    script = f"import resource, sys; from pybinid import cli; {limit}; sys.exit(cli.main())"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    line = [sys.executable, "-B", "-c", script, *words.split()]
    env = os.environ | {
        "PYTHONPATH": str(Path(pybinid.__file__).parents[1])
    }  # The copy under test.
    return subprocess.run(line, env=env, text=True, timeout=120, **pipes | options)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (f"replay log.csv {ORDERS} --save log.csv", "--save is 'log.csv', as is the log"),
        (f"replay log.csv {ORDERS} --save-state soft", "--save-state is 'soft', as is the log"),
        (f"replay soft {ORDERS} --save hard", "--save is 'hard', as is the log"),
        (f"replay log.csv {ORDERS} --save a --save-state here/a", "as is --save"),
        (f"replay log.csv {ORDERS} --save a --save-state dangling", "as is --save"),
        (f"replay log.csv {ORDERS} --save a.png --plot a", "--plot is 'a.png', as is --save"),
        ("replay log.csv --state old --save old", "as is --state"),
        ("fit log.csv --signal hard", "as is the log"),
        (f"hil log.csv --port ./absent {ORDERS} --save log.csv", "as is the log"),
        ("hil --port ./absent --model old --save old", "as is --model"),
        ("hil --port ./absent --free 1 --record a --save a", "--save is 'a', as is --record"),
    ],
)
def test_an_output_that_is_another_file_of_the_command_is_refused(capsys, words, message):
    os.link("log.csv", "hard")
    for link, target in {"soft": "log.csv", "dangling": "a", "here": "."}.items():
        os.symlink(target, link)
    before = contents()
    assert cli.main(words.split()) == 2
    output = capsys.readouterr()
    assert message in output.err
    assert (output.out, contents()) == ("", before)


def test_a_log_on_standard_input_is_an_input_too():
    before = contents()
    with open("log.csv") as log:
        assert "as is the log" in command(f"replay - {ORDERS} --save log.csv", stdin=log).stderr
    assert contents() == before


def test_a_forced_export_spares_its_own_model(capsys):
    ProcessModel(0.75, (500, 60), 10, 20).save("plant.h")
    before, rig = contents(), "--dt 1 --threshold 50 --limits 0,100"
    assert cli.main(f"export . --model plant.h {rig} --force".split()) == 2
    assert "'plant.h' is to be written, but is --model" in capsys.readouterr().err
    assert contents() == before


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--save astray", "its folder does not exist"),
        ("--save loop", "symbolic links"),
        ("--plot a.doc", "a plot cannot be .doc"),
    ],
)
def test_an_output_that_cannot_be_written_is_refused_before_the_work(capsys, flags, message):
    os.symlink("absent/a", "astray")
    os.symlink("loop", "loop")
    assert cli.main(f"replay log.csv {ORDERS} {flags}".split()) == 2
    output = capsys.readouterr()
    assert (output.out, message in output.err) == ("", True)


def test_a_state_is_brought_up_to_date_and_outlives_a_full_disk(capsys):
    again = "replay log.csv --state s --save-state s --json"
    assert cli.main(f"replay log.csv {ORDERS} --save-state s".split()) == 0
    assert cli.main(again.split()) == 0
    before, ended = contents(), command(again, room=100)
    assert (ended.returncode, json.loads(ended.stdout)["steps"]) == (2, 6000)
    assert "File too large; this file is left as it was: 's'" in ended.stderr
    assert contents() == before


@pytest.mark.parametrize(
    "words",
    [
        f"fit log.csv {ORDERS} --save old --signal old.csv --plot old.png",
        f"replay log.csv {ORDERS} --save old --save-state old.csv --plot old.png",
        "demo --samples 2000 --plot old.png",
    ],
    ids=lambda words: words.split()[0],
)
def test_a_full_disk_leaves_the_old_files_and_the_result(words):
    for name in ("old.csv", "old.png"):
        Path(name).write_text("mine")
    before, ended = contents(), command(f"{words} --json", room=50)
    assert json.loads(ended.stdout)["a"] == pytest.approx([1.2, -0.5], abs=0.2)
    assert ended.stderr.count("this file is left as it was") == words.count(" old")
    assert (ended.returncode, contents()) == (2, before)


def test_a_result_that_cannot_be_printed_is_still_saved():
    reader, writer = os.pipe()
    os.close(reader)
    ended = command(f"fit log.csv {ORDERS} --save old", stdout=writer)
    os.close(writer)
    assert (ended.returncode, len(Model.load("old").a)) == (141, 2)


def test_save_keeps_a_link_and_the_permissions():
    os.chmod("old", 0o640)
    os.symlink("old", "link")
    NEW.save("link")
    assert (os.readlink("link"), Model.load("old")) == ("old", NEW)
    assert stat.S_IMODE(os.stat("old").st_mode) == 0o640
    NEW.save("new")
    assert os.stat("new").st_mode == os.stat("log.csv").st_mode


def test_the_content_is_on_the_disk_before_it_replaces_the_old(monkeypatch):
    seen = []
    monkeypatch.setattr(
        os, "fsync", lambda x: seen.append((os.fstat(x).st_size, Model.load("old")))
    )
    NEW.save("old")
    assert seen == [(os.path.getsize("old"), OLD)]


def test_an_interrupted_write_leaves_nothing_behind():
    def interrupted():
        with _files.writing("old") as put:
            put(b"half")
            raise KeyboardInterrupt

    before = contents()
    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert contents() == before


def test_a_read_only_file_is_not_replaced(monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, _: Path(path).name != "old")  # Root may do all.
    with pytest.raises(PermissionError, match="'old'"):
        NEW.save("old")
    assert Model.load("old") == OLD


def test_a_mounted_file_is_overwritten_only_if_there_is_room(monkeypatch):
    def busy(*_):
        raise OSError(errno.EBUSY, "Device or resource busy")

    def cramped(file, content, write=os.write):
        if os.fstat(file).st_ino != inode:
            return write(file, content)
        write(file, content[:5])
        raise OSError(errno.ENOSPC, "No space left on device")

    before, inode = contents(), os.stat("log.csv").st_ino
    monkeypatch.setattr(os, "replace", busy)
    with monkeypatch.context() as full:
        full.setattr(os, "write", cramped)
        with pytest.raises(OSError, match="No space left"):
            NEW.save("log.csv")
    assert contents() == before
    NEW.save("log.csv")
    assert (Model.load("log.csv"), contents().keys()) == (NEW, before.keys())


def test_a_pipe_is_written_to_and_stays_a_pipe():
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)) as pipe:
        assert cli.main(f"replay log.csv {ORDERS} --save pipe --save-state pipe".split()) == 0
        assert pipe.buffer.read().startswith(b'{\n  "pybinid_model"')
    assert Path("pipe").is_fifo()


def test_a_redirected_stdout_keeps_what_it_holds():
    with open("out", "w") as out:
        print("earlier", file=out, flush=True)
        command(f"replay log.csv {ORDERS} --json --save /dev/fd/1", stdout=out)
    earlier, printed, saved = Path("out").read_text().split("\n", 2)
    assert (earlier, json.loads(printed)["a"]) == ("earlier", json.loads(saved)["a"])


def test_every_flag_that_names_a_file_is_checked():
    parsers = {name: argparse.ArgumentParser() for name in cli.COMMANDS}
    for name, parser in parsers.items():
        importlib.import_module(f"pybinid.cli.{name}").configure(parser)
    flags = [flag for parser in parsers.values() for flag in parser._actions]
    assert {x.dest for x in flags if x.metavar in ("FILE", "LOG")} == {*INPUTS, *OUTPUTS}


def test_no_other_module_opens_a_file_for_writing():
    def writes(call):
        name = ast.unparse(call.func).rpartition(".")[2]
        words = [x.value for x in ast.walk(call) if isinstance(x, ast.Constant)]
        opens = name == "open" and any(str(x).strip("bt") in ("w", "x", "a", "r+") for x in words)
        drawn = name in ("savefig", "savetxt") and "BytesIO" not in ast.unparse(call)
        return opens or drawn or name in ("write_text", "write_bytes", "tofile", "FileIO")

    writers = {
        path.name
        for path in Path(pybinid.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Call) and writes(node)
    }
    assert writers == {"_files.py"}
