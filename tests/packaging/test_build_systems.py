"""The CMake target, and the manifests of PlatformIO, Zephyr and ESP-IDF."""

import json
import re
import shutil

import pytest
from export_cases import HERE, ROOT, WARNINGS, gradient
from toolchain import need, run

from pybinid import __version__
from pybinid.export import export

CORE = {path.name for path in (ROOT / "csrc").glob("*.c")}


@pytest.fixture
def checkout(tmp_path):
    """The repository's C half, less double precision, which would double each build's time."""
    folder = tmp_path / "checkout"
    shutil.copytree(ROOT / "csrc", folder / "csrc", ignore=shutil.ignore_patterns("*_f64.c"))
    shutil.copy(ROOT / "CMakeLists.txt", folder)
    return folder


def configure(folder, languages, lines, *flags):
    need("cmake", "make", "cc", "c++")
    folder.mkdir()
    start = f"cmake_minimum_required(VERSION 3.14)\nproject(consumer {languages})\n"
    (folder / "CMakeLists.txt").write_text(start + "\n".join(lines) + "\n")
    return run(["cmake", "-S", folder, "-B", folder / "build", *flags])


def consume(folder, lines, *flags):
    """Build and run a C++ project that gets the target from ``lines``."""
    program = [
        f'add_executable(consumer "{HERE.as_posix()}/consumer.cpp")',
        f"target_compile_options(consumer PRIVATE {' '.join(WARNINGS)})",
        "target_link_libraries(consumer PRIVATE binid::binid)",
    ]
    configure(folder, "CXX", [*lines, *program], *flags)
    run(["cmake", "--build", folder / "build"])
    run([folder / "build" / "consumer"])


def test_fetch_content_links_the_core_and_installs_none_of_it(checkout, tmp_path):
    declare = f'FetchContent_Declare(binid SOURCE_DIR "{checkout.as_posix()}")'
    consume(tmp_path / "a", ["include(FetchContent)", declare, "FetchContent_MakeAvailable(binid)"])
    run(["cmake", "--install", tmp_path / "a" / "build", "--prefix", tmp_path / "prefix"])
    assert not (tmp_path / "prefix").exists()


def test_add_subdirectory_links_an_export(tmp_path):
    for path in export(gradient("float32", p=0, q=1), tmp_path / "an export"):
        if path.name.endswith("_f64.c"):  # As in `checkout`.
            path.unlink()
    consume(tmp_path / "a", ['add_subdirectory("../an export" binid)'])
    assert b"plant_init" in (tmp_path / "a" / "build" / "binid" / "libbinid.a").read_bytes()


def test_find_package_links_an_installed_core_even_after_a_move(checkout, tmp_path):
    need("cmake", "make", "cc")
    run(["cmake", "-S", checkout, "-B", tmp_path / "build"])
    run(["cmake", "--build", tmp_path / "build"])
    run(["cmake", "--install", tmp_path / "build", "--prefix", tmp_path / "prefix"])
    moved = (tmp_path / "prefix").rename(tmp_path / "moved")
    find = f"find_package(binid {__version__} EXACT REQUIRED)"
    consume(tmp_path / "a", [find], f"-DCMAKE_PREFIX_PATH={moved}")


# Stand-ins that print their arguments. They check our paths, and nothing about either SDK.
STAND_INS = {
    "zephyr": [
        "set(CONFIG_BINID y)",
        *(
            f'function(zephyr_{name})\nmessage("${{ARGN}}")\nendfunction()'
            for name in (
                "include_directories",
                "library_named",
                "library_sources",
                "library_compile_options",
            )
        ),
        f'add_subdirectory("{ROOT.as_posix()}/zephyr" binid)',
    ],
    "esp-idf": [
        "set(ESP_PLATFORM 1)",
        "macro(idf_component_register keyword folder)",
        'file(GLOB found "${folder}/*.c")\nmessage("${found}")',
        "set(COMPONENT_LIB component)\nadd_library(component ${found})",
        "endmacro()",
        f'add_subdirectory("{ROOT.as_posix()}" binid)',
    ],
}


@pytest.mark.parametrize("system", STAND_INS)
def test_an_sdk_is_handed_every_source_of_the_core(system, tmp_path):
    printed = configure(tmp_path / "a", "C", STAND_INS[system]).stderr
    assert set(re.findall(r"csrc/(\w+\.c)", printed)) == CORE


def test_the_manifests_have_the_packages_version_and_point_at_the_core():
    platformio = json.loads((ROOT / "library.json").read_text())
    assert platformio["version"] == __version__
    assert (ROOT / platformio["build"]["includeDir"] / platformio["headers"]).is_file()
    assert {path.name for path in (ROOT / platformio["build"]["srcDir"]).glob("*.c")} == CORE
    assert f'version: "{__version__}"' in (ROOT / "idf_component.yml").read_text()
    for path in re.findall(r"(?:cmake|kconfig): (.+)", (ROOT / "zephyr/module.yml").read_text()):
        assert (ROOT / path).exists()
