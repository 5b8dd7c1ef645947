"""Break the C core on purpose, in a copy, and check that the tests notice each fault.

Run it on a tree whose tests pass, or else every fault counts as noticed.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

TEARING, RULES = "build/traced/interrupts", "TheRulesHold"

# The fault, its file in csrc/, the text and its replacement, and the tests to try first: a pytest
# keyword, or a C test.
FAULTS = (
    (
        "a relay that switches early",
        "process/step.h",
        "c->since_switch < c->min_ticks",
        "0",
        "sooner",
    ),
    (
        "no bound on a stuck bit's drive",
        "process/filter.h",
        "h->trusted_load - excursion,",
        "-9,",
        "stuck_switch",
    ),
    (
        "a warm start taken for cold",
        "process/fit.h",
        "COLD_GATE * larger(l->misfit, 1)",
        "LARGEST",
        "warm",
    ),
    (
        "a sign in the update",
        "gradient/step.h",
        "&phi, rate * t",
        "&phi, -rate * t",
        "hand",
    ),
    ("the old theta in the prediction", "gradient/double.h", "y + g * energy", "y", "hand"),
    (
        "a dropped clamp",
        "gradient/single.h",
        "x = clamp(x, record[LOWER], record[UPPER]);",
        "",
        "in_the_box",
    ),
    (
        "an index in the delay line",
        "shared/orders.h",
        "slot + 1u == delay ? 0u : slot + 1u",
        "0u",
        "gradient_follows",
    ),
    (
        "hysteresis the wrong way round",
        "gradient/setup.h",
        "half_band = R(0.5)",
        "half_band = -R(0.5)",
        "hysteresis",
    ),
    (
        "truncation in fixed point",
        "fixed/step.h",
        "(theta + half)",
        "(theta + 0 * half)",
        "integer_twin",
    ),
    (
        "no carry into a counter",
        "shared/monitor.h",
        "m->count_high += m->count == 0u;",
        "",
        "wraps",
    ),
    (
        "no cap on the covariance",
        "newton/update.h",
        "smaller(updated * e->inflation, variance_cap(e, j))",
        "updated * e->inflation",
        "wind_up",
    ),
    (
        "an index in the stability test",
        "shared/stability.h",
        "*high = (y + k * x)",
        "*high = (y + k * y)",
        "stable",
    ),
    (
        "a checksum that is not checked",
        "shared/codec_bytes.h",
        "!= binid_crc32_(bytes, body)",
        "== 0u",
        "flipped",
    ),
    (
        "a dropped rate limit",
        "guard/rules.h",
        "if (g->rate_limit > 0 &&",
        "if (g->rate_limit < 0 &&",
        "keeps_its_limits",
    ),
    (
        "a load kept after a fault",
        "controller/watch.h",
        "    drop_load(c);",
        "",
        "stuck_sensor",
    ),
    ("a model that outranks the bit", "guard/rules.h", "direction != 0 &&", "0 &&", RULES),
    ("drive before a reading", "guard/rules.h", "g->waiting || g->fault", "g->fault", RULES),
    ("running blind for good", "guard/rules.h", "guard_raise(g, SILENT);", "", RULES),
    ("a stuck bit that is no fault", "guard/rules.h", "guard_raise(g, STUCK);", "", RULES),
    ("a torn save", "shared/codec_bytes.h", "!monitor_unchanged(monitor, before)", "0", TEARING),
    ("a torn estimate", "shared/monitor.h", "? BINID_OK : BINID_BUSY", "? 0 : 0", TEARING),
    ("a torn value", "shared/monitor.h", "if (monitor_unchanged(m, before))", "if (1)", TEARING),
    ("a change that leaves no stamp", "shared/monitor.h", "m->revision++;", "", TEARING),
    (
        "a first tick with no stamp",
        "controller/step.h",
        "monitor_touch(c->monitor); /*",
        "/*",
        TEARING,
    ),
    (
        "no barrier",
        "shared/compiler.h",
        '__asm__ volatile("" ::: "memory")',
        "(void)0",
        "build/linked/polling",
    ),
    (
        "a subnormal prediction",
        "gradient/workspace.h",
        "zero_below(y, NEGLIGIBLE)",
        "y",
        "build/linked/flush",
    ),
    (
        "a write past the workspace",
        "newton/setup.h",
        "(needed - config->p)",
        "(workspace_length - config->p)",
        "build/checked/faults",
    ),
    (
        "a restart in one step",
        "newton/update.h",
        "e->block_length == 1u && j <",
        "j <",
        "step_linear",
    ),
)


def noticed(copy: Path, first: str) -> bool:
    if first.startswith("build/"):
        subprocess.run(["make", "-j2", first], cwd=copy, check=True, capture_output=True)
        return subprocess.run([copy / first], capture_output=True).returncode != 0
    build = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
    quick = os.environ | {"PYBINID_COVERAGE": "1"}  # It builds without optimisation.
    subprocess.run(build, cwd=copy, env=quick, check=True, capture_output=True)
    pytest = [
        sys.executable,
        "-m",
        "pytest",
        "-x",
        "--tb=no",
        "--hypothesis-profile=hasty",
        "tests/core",
        "tests/firmware/test_worst_step.py",
    ]
    runs = (
        subprocess.run(pytest + only, cwd=copy, capture_output=True) for only in (["-k", first], [])
    )
    return any(run.returncode == 1 for run in runs)


def main() -> int:
    missed = 0
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "project"
        shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "build", "*.so"))
        for name, file, old, new, first in FAULTS:
            path = copy / "csrc" / file
            text = path.read_text()
            if old not in text:
                raise ValueError(f"{file} no longer has {old!r}; update this list")
            path.write_text(text.replace(old, new))
            found = noticed(copy, first)
            path.write_text(text)
            print(f"{'noticed' if found else 'MISSED '}  {name}", flush=True)
            missed += not found
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
