"""Which lines of a step the scenes of benchmarks/c/scenes.h fail to reach, by gcov."""

import json
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks._common import PROGRAMS
from benchmarks._images import CORE_PARTS, EVERY_SCENE, Subject
from pybinid.hil._targets import CORE

OUTSIDE_A_STEP = (
    "setup.h",
    "report.h",
    "saved.h",
    "workspace.h",
    "fields.h",
    "learned.h",
    "recall.h",
)
ALGORITHMS = ("controller", "doubt", "fixed", "gradient", "guard", "newton", "process", "switch")


def _counts(folder: str) -> Counter[tuple[Path, int]]:
    def run(*command: object) -> str:
        return subprocess.check_output([str(word) for word in command], cwd=folder, text=True)

    compiler = "gcc", "-std=c99", f"-I{CORE}"
    run(*compiler, "--coverage", "-c", *(x for x in CORE.glob("*.c") if "f64" not in x.name))
    objects = list(Path(folder).glob("*.o"))
    variants = [("NEWTON", 1, False), ("NEWTON", 0, True), ("NEWTON", 1, True)]
    for name, block, between in [*((name, 0, False) for name in CORE_PARTS), *variants]:
        subject = Subject(name, "host", 4, False, block, 4, scenes=EVERY_SCENE, between=between)
        run(*compiler, *subject.definitions(), PROGRAMS / "cover.c", *objects, "-lgcov")
        run("./a.out")
    counts: Counter[tuple[Path, int]] = Counter()
    for report in run("gcov", "--json-format", "--stdout", *objects).splitlines():
        for file in json.loads(report)["files"]:
            path = Path(file["file"]).resolve()
            counts.update({(path, line["line_number"]): line["count"] for line in file["lines"]})
    return counts


def _is_outside(path: Path) -> bool:
    """An estimator's learner.h is what it lends to a controller, which calls only some of it."""
    return path.name in OUTSIDE_A_STEP or (
        path.name == "learner.h" and path.parent.name != "process"
    )


def unreached_lines() -> list[str]:
    """Each line that was never run, apart from those that only return."""
    with tempfile.TemporaryDirectory() as folder:
        counts = _counts(folder)
    found = []
    for (path, number), count in sorted(counts.items()):
        if not count and path.parent.name in ALGORITHMS and not _is_outside(path):
            text = path.read_text().splitlines()[number - 1].strip()
            if not text.startswith(("return", "}")):
                found.append(f"{path.relative_to(CORE)}:{number}: {text}")
    return found
