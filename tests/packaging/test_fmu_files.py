"""What `export --fmu` writes, and what it refuses. tests/hosts/test_fmu.py runs the units."""

import ctypes
import shutil
import sys
import zipfile
from xml.etree import ElementTree

import pytest
from export_cases import controller, gradient, process, switch

from pybinid import ProcessController, Sensor
from pybinid.cli import main
from pybinid.export import _folder, export
from pybinid.export._fmu import _binary


@pytest.fixture
def compiler(tmp_path, monkeypatch):
    """Makes CC a program of this name, whose library is its own command line."""

    def install(name="fake cc", script='for x in so dylib dll; do echo "$@" > plant.$x; done'):
        path = tmp_path / name
        path.write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)
        monkeypatch.setenv("CC", str(path))

    return install


def description(path):
    with zipfile.ZipFile(path) as archive:
        return ElementTree.fromstring(archive.read("modelDescription.xml"))


def starts(path):
    return {x.get("name"): x[0].get("start") for x in description(path).iter("ScalarVariable")}


def test_the_command_writes_a_unit_that_loads_and_the_same_one_again(tmp_path):
    command = ["export", str(tmp_path), "--fmu", "--name", "oven", "--timeout", "600"]
    assert not main(command)
    first = (tmp_path / "oven.fmu").read_bytes()
    assert not main(command)
    assert (tmp_path / "oven.fmu").read_bytes() == first
    shutil.unpack_archive(tmp_path / "oven.fmu", tmp_path / "unit", "zip")
    listed = {x.get("name") for x in description(tmp_path / "oven.fmu").iter("File")}
    assert listed == {path.name for path in tmp_path.glob("unit/sources/*.c")}
    (path,) = tmp_path.glob("unit/binaries/*/oven.*")
    library = ctypes.CDLL(str(path))
    assert hasattr(library, "fmi2DoStep")
    assert not hasattr(library, "binid_switch_step")  # Two units must not share a core.


def test_a_binary_file_with_a_line_end_in_it_is_not_in_its_own_way(tmp_path):
    files = {tmp_path / "plant.fmu": b"PK\r\n"}
    _folder.write(tmp_path, files)
    assert _folder.in_the_way(files) == []


def test_start_values_are_in_the_users_units(tmp_path, compiler):
    compiler()
    (fixed,) = export(gradient("fixed"), tmp_path / "a", fmu=True, dt=0.01)
    assert {"threshold": "0.25", "dt": "0.01", "u": "0.0"}.items() <= starts(fixed).items()
    (loop,) = export(controller(gradient("float32")), tmp_path / "b", fmu=True, reference=0.5)
    assert {"reference": "0.5", "dt": "1.0", "u": None}.items() <= starts(loop).items()
    slow = ProcessController(
        Sensor(50, None), (0, 1), offset=20, dt=0.1, timeout=9, dtype="float32"
    )
    (oven,) = export(ProcessController.from_bytes(slow.to_bytes()), tmp_path / "c", fmu=True)
    assert {"reference": "50.0", "dt": "0.1"}.items() <= starts(oven).items()


def test_other_settings_give_another_guid(tmp_path, compiler):
    compiler()
    paths = [export(process(min_time=n), tmp_path / str(n), fmu=True)[0] for n in (2, 3)]
    assert description(paths[0]).get("guid") != description(paths[1]).get("guid")


@pytest.mark.parametrize(
    ("system", "name", "member", "flag"),
    [
        ("linux", "clang", "linux{}/plant.so", b"-fPIC"),
        ("darwin", "cc", "darwin{}/plant.dylib", b"-dynamiclib"),
        ("win32", "gcc.exe", "win{}/plant.dll", b"-shared"),
        ("win32", "cl.exe", "win{}/plant.dll", b"/Feplant.dll"),
    ],
)
def test_each_system_has_its_folder_and_flags(compiler, monkeypatch, system, name, member, flag):
    compiler(name)
    monkeypatch.setitem(_binary.SYSTEMS, sys.platform, _binary.SYSTEMS[system])
    built = _binary.build("plant", {"a.c": ""}, ["a.c"])
    assert flag in built[f"binaries/{member.format(_binary.BITS)}"].split()


def test_what_cannot_be_built_is_explained_and_leaves_nothing(tmp_path, compiler, monkeypatch):
    def refused(error, message, **options):
        with pytest.raises(error, match=message):
            export(switch(), tmp_path / "out", fmu=True, **options)
        assert not (tmp_path / "out").exists()

    refused(ValueError, "FMI's names", name="fmi2Functions")
    compiler("broken", 'echo "no $1 here"; exit 1')
    monkeypatch.setenv("CC", f"{tmp_path / 'broken'} -m16")
    refused(OSError, "did not build the FMU.*\nno -m16 here")
    monkeypatch.setenv("CC", "absent-cc -O1")
    refused(FileNotFoundError, "CC is 'absent-cc -O1', which was not found")
    monkeypatch.setenv("CC", "'cc")
    refused(ValueError, "CC is .* no command")
    monkeypatch.delenv("CC")
    monkeypatch.setenv("PATH", str(tmp_path))
    refused(FileNotFoundError, "needs a C compiler, but none was found; install")
    monkeypatch.delitem(_binary.SYSTEMS, sys.platform)
    refused(ValueError, "Linux, macOS and Windows")
