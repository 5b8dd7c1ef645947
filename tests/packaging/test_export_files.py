"""Export keeps a user's files, and refuses bad input before it writes."""

import itertools
import json
import os
import shutil
import sys
from pathlib import Path

import pytest
from export_cases import ROOT, gradient, newton
from toolchain import run

import pybinid
from pybinid.cli import main
from pybinid.export import export, export_device

FLAGS = ["--p", "1", "--q", "1", "--threshold", "0.3", "--sigma", "0.2"]


def tree(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize(
    "name",
    [
        *["", "1st", "a b", "a-b", "x*/y", "x\n", 'x"', "../x", "x\\", "x??/", "é", "$x", None, 3],
        *["_x", "x_", "a__b", "x" * 41, "int", "class", "restrict", "xor", "co_await"],
        *["binid", "BINID", "binid_gradient", "binid_orders", "stdint", "Time", "Arduino", "aux"],
    ],
)
def test_an_unsafe_name_is_refused_and_nothing_is_written(name, tmp_path):
    with pytest.raises(ValueError, match="name is"):
        export(newton("float32"), tmp_path / "out", name=name)
    assert not tree(tmp_path)


@pytest.mark.parametrize(
    ("argument", "value"),
    [("device", "x"), ("folder", ""), ("folder", None), ("state", b"BNID"), ("force", "no")],
)
def test_a_bad_argument_is_named(argument, value, tmp_path):
    with pytest.raises(ValueError, match=f"{argument} is"):
        export(**{"device": newton("float32"), "folder": tmp_path / "out", argument: value})
    assert not tree(tmp_path)


def test_an_edited_file_is_replaced_only_by_force(tmp_path):
    export(newton("float32"), tmp_path)
    (tmp_path / "main.c").write_text("mine")
    fresh = tree(tmp_path)
    (tmp_path / "plant.c").write_text("edited")
    (tmp_path / "binid.h").unlink()
    edited = tree(tmp_path)
    with pytest.raises(FileExistsError, match=r"has plant\.c, with .* --force"):
        export(newton("float32"), tmp_path)
    assert tree(tmp_path) == edited
    export(newton("float32"), tmp_path, force=True)
    assert tree(tmp_path) == fresh


def test_exporting_the_same_again_touches_nothing(tmp_path):
    files = export(newton("float32"), tmp_path)
    assert files == sorted(path for path in tmp_path.rglob("*") if path.is_file())
    for path in files:
        os.utime(path, (1, 1))
    export(newton("float32"), tmp_path)
    assert {path.stat().st_mtime for path in files} == {1}


def test_a_second_export_shares_the_folder_only_if_the_orders_agree(tmp_path):
    export(newton("float32"), tmp_path, name="oven")
    export(gradient("fixed"), tmp_path, name="tank")
    with pytest.raises(FileExistsError, match="--any-orders"):
        export(newton("float32", p=3), tmp_path, name="pump")


def test_force_replaces_a_link_and_spares_its_target(tmp_path):
    (tmp_path / "notes").write_text("mine")
    (tmp_path / "plant.c").symlink_to(tmp_path / "notes")
    export(newton("float32"), tmp_path, force=True)
    assert (tmp_path / "notes").read_text() == "mine"


@pytest.mark.parametrize("mine", ["out", "out/shared", "out/plant.h/notes"])
def test_force_never_swaps_a_folder_and_a_file(mine, tmp_path):
    (tmp_path / mine).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / mine).write_text("mine")
    before = tree(tmp_path)
    with pytest.raises(OSError, match="a folder"):
        export(newton("float32"), tmp_path / "out", force=True)
    assert tree(tmp_path) == before


@pytest.mark.parametrize("existing", [False, True])
@pytest.mark.parametrize(
    ("owner", "method", "calls"), [(os, "write", 2), (Path, "replace", 3), (Path, "replace", 4)]
)
def test_a_failure_midway_leaves_all_as_it_was(
    existing, owner, method, calls, tmp_path, monkeypatch
):
    folder = tmp_path / "new" / "out"
    if existing:
        export(gradient("fixed", p=2), folder)
    before, real, counter = tree(tmp_path), getattr(owner, method), itertools.count()

    def failing(*arguments):
        if next(counter) == calls:
            raise OSError("disk full")
        return real(*arguments)

    monkeypatch.setattr(owner, method, failing)
    with pytest.raises(OSError, match="disk full"):
        export(newton("float32"), folder, force=True)
    assert tree(tmp_path) == before


def test_a_source_left_by_another_release_is_reported_and_kept(tmp_path):
    (tmp_path / "binid_old.c").touch()
    with pytest.warns(UserWarning, match="binid_old.c"):
        export(newton("float32"), tmp_path)
    assert (tmp_path / "binid_old.c").exists()
    (tmp_path / "src").mkdir()
    (tmp_path / "src" / "server.c").touch()
    with pytest.warns(UserWarning, match="server.c"):
        export_device(tmp_path)


def test_float64_for_arduino_brings_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="Uno"):
        export(newton("float64"), tmp_path, arduino=True, dt=1)


@pytest.mark.parametrize("flags", [["--name", "a*/"], ["--dtype", "fixed"], ["--speed", "2"]])
def test_the_command_exits_with_2_on_bad_input(flags, tmp_path, capsys):
    assert main(["export", str(tmp_path / "out"), *FLAGS, *flags]) == 2
    assert "error" in capsys.readouterr().err
    assert not tree(tmp_path)


def test_export_finds_the_sources_inside_an_installed_package(tmp_path):
    package = tmp_path / "site" / "pybinid"
    shutil.copytree(Path(pybinid.__file__).parent, package)
    shutil.copytree(ROOT / "csrc", package / "csrc", dirs_exist_ok=True)
    (package / "csrc" / "binid_installed.c").touch()
    run([sys.executable, "-m", "pybinid", "export", tmp_path / "out", *FLAGS], cwd=package.parent)
    assert (tmp_path / "out" / "binid_installed.c").exists()


@pytest.mark.parametrize(("limits", "warns"), [("0,100", True), ("0,2", False)])
def test_limits_in_another_unit_than_the_logs_bring_a_warning(tmp_path, capsys, limits, warns):
    process = {"gain": 70, "lags": [400], "dead_time": 0}
    content = {"process": process, "offset": 20, "dt": 1, "threshold": 50, "limits": [0, 1]}
    (model := tmp_path / "model.json").write_text(json.dumps(content))
    assert main(["export", str(tmp_path / "out"), "--model", str(model), "--limits", limits]) == 0
    assert ("gain is not rescaled" in capsys.readouterr().err) == warns
