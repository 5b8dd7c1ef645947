"""Every example in the README, the manual and examples/ runs."""

import io
import os
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from toolchain import run, search_path

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
CC = ["cc", "-std=c99", "-Wall", "-Wextra", "-Werror", f"-I{ROOT}/csrc", f"-I{ROOT}/firmware_sim"]
CORE = [
    ROOT / "csrc" / f"binid_{x}.c"
    for x in ("newton_f32", "noise_f32", "controller_f32", "gradient_f32", "codec", "status")
]


def blocks(page):
    return re.findall(r"^```(python|sh|c)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_the_examples_of_a_page_run_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in blocks(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "sh":
            run(["bash", "-euo", "pipefail", "-c", code], env=os.environ | {"PATH": search_path()})
        else:
            run([*CC, "-fsyntax-only", "-xc", "-"], input=code)


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readmes_c_example_learns_a_plant(tmp_path):
    (example,) = (code for language, code in blocks(PAGES[0]) if language == "c")
    plant = """
        #include "check.h"
        int main(void) {
            float y = 0, theta[2];
            CHECK(start() == BINID_OK);
            for (int k = 0; k < 20000; k++) {
                const float u = random_word() >> 31 ? 1 : -1;
                y = 0.8f * y + 0.6f * u;
                tick(u, y + 0.5 * random_normal() <= 0.3);
            }
            binid_newton_theta_f32(&estimator, theta);
            printf("%f %f", theta[0], theta[1]);
        }"""
    (tmp_path / "main.c").write_text(example + plant)
    run([*CC, f"-I{ROOT}/tests/c", tmp_path / "main.c", *CORE, "-o", tmp_path / "main"])
    theta = [float(word) for word in run([tmp_path / "main"]).stdout.split()]
    assert theta == pytest.approx([0.8, 0.6], abs=0.03)


def test_the_fast_plant_in_python_holds_its_set_point(tmp_path):
    output = run([sys.executable, EXAMPLES / "fast_plant.py", tmp_path / "plot.png"]).stdout
    assert float(re.search(r"hour: (\S+)", output)[1]) < 0.06
    assert "health: ok" in output


def table_of(tmp_path, example, core):
    run([*CC, EXAMPLES / example, *core, "-o", tmp_path / "example"])
    table = io.StringIO(run([tmp_path / "example"]).stdout)
    return np.loadtxt(table, delimiter=",", skiprows=1, unpack=True)


def test_the_fast_plant_in_c_holds_both_set_points(tmp_path):
    hours, degrees, _ = table_of(tmp_path, "fast_plant.c", CORE)
    assert degrees[(hours > 4) & (hours < 5)] == pytest.approx(50.5, abs=0.12)
    assert degrees[hours > 5.2] == pytest.approx(49, abs=0.2)


def test_the_heaters_in_python_beat_a_thermostat(tmp_path):
    output = run([sys.executable, EXAMPLES / "heater.py", tmp_path / "plot.png"]).stdout
    thermostat, switch, process = map(float, re.findall(r"within (\S+)", output))
    assert max(switch, process) < 0.3 < 1 < thermostat
    assert (tmp_path / "plot.png").is_file()


def test_the_heaters_in_c_hold_their_set_points(tmp_path):
    parts = ("switch", "process_f32", "noise_f32", "codec", "status")
    core = [ROOT / "csrc" / f"binid_{x}.c" for x in parts]
    hours, at_switch, _, away, _ = table_of(tmp_path, "heater.c", core)
    assert at_switch[hours > 3] == pytest.approx(50, abs=0.1)
    assert away[hours > 3] == pytest.approx(44, abs=0.3)
