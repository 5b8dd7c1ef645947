"""Have CBMC prove the harnesses of tests/proofs, and refute each once a safeguard is taken out.

Arguments, if there are any, pick the proofs whose names contain one of them. docs/proofs.md says
what is proved and what is assumed. Every check leaves its files under build/proofs/.

A proof can pass by assuming too much. So CBMC must also find a run for each POSSIBLE of its
harness, and a counterexample to a named property for each `Removal`. Overflow includes unsigned
arithmetic that wraps and a conversion that changes a value, but for those listed as ``wraps``.

To add a proof, write tests/proofs/NAME.c with a function prove_NAME, as guard_limit.c does. A local
that is not initialised has any value, but a bool needs any_bool(). Then add a `Proof` to PROOFS,
with a `Removal`, and with ``unwind`` above the passes of its longest loop. The solver is slow to
bound a product of two variables, and to see that two copies of one agree: fixed_cdf.c and
fixed_init.c show a cure for each.
"""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from fetch_cbmc import cbmc_command

ROOT = Path(__file__).resolve().parents[1]
PATIENCE = 1800  # Seconds for one run of CBMC.
EXAMPLE = ": possible: "  # Marks a property that comes from POSSIBLE, in tests/proofs/proof.h.
PROVED, REFUTED = 0, 10  # CBMC's exit codes. Any other is an error.
# By itself CBMC 6 checks signed overflow, shifts, division, pointers, indices and loop bounds.
CHECKS = ("--unsigned-overflow-check", "--conversion-check", "--pointer-overflow-check")


@dataclass(frozen=True)
class Edit:
    """A replacement in a copy of csrc. `old` must occur once in `place`, a file or a folder."""

    place: str
    old: str
    new: str


@dataclass(frozen=True)
class Removal:
    """A safeguard, the edit that takes it out, and the property that must then fail."""

    safeguard: str
    edit: Edit
    fails: str  # A regular expression, sought in "function: CBMC's description".


@dataclass(frozen=True)
class Proof:
    """The function prove_NAME of tests/proofs/NAME.c."""

    name: str
    removals: tuple[Removal, ...]  # They are tried on the first variant.
    variants: tuple[str, ...] = ("",)  # The macros of each, as "A=1 B=2".
    unwind: int = 1  # More than the passes of any loop. Too few fail the proof.
    wraps: tuple[str, ...] = ()  # Like `fails`: unsigned wraps and conversions that are meant.
    edits: tuple[Edit, ...] = ()  # They hold for every check.


SIGNED_AS_UNSIGNED = "signed to unsigned type conversion"  # It keeps every bit.
ORDERS = ("P=2 Q=1 D=0", "P=0 Q=1 D=3", "P=2 Q=2 D=1 UNROLLED")
# fixed.h supplies a quotient in its place. tests/c/quotient.c tries all of the real one's inputs.
ANY_QUOTIENT = Edit("fixed", "INLINE uint32_t quotient(", "INLINE uint32_t replaced_quotient(")

PROOFS = (
    Proof(
        "guard_limit",
        variants=("REAL_BITS=32", "REAL_BITS=64"),
        removals=(
            Removal(
                "the first clamp",
                Edit("guard", "u = clamp(u, g->low, g->high);", ""),
                "the input is at most high",
            ),
            Removal(
                "the lower limit after the rate limit",
                Edit("guard", "-g->rate_limit), g->low,", "-g->rate_limit), -LARGEST,"),
                "the input is at least low",
            ),
            Removal(
                "a clamp that catches NaN",
                Edit(
                    "shared", "smaller(larger(x, low), high)", "x < low ? low : x > high ? high : x"
                ),
                "the input is not NaN",
            ),
        ),
    ),
    Proof(
        "switch_step",
        variants=("TICK", "INIT", "BETWEEN_TICKS"),
        unwind=110,
        wraps=("^(whole_within|begin_switch_change):", SIGNED_AS_UNSIGNED),
        removals=(
            Removal(
                "the limits on the law's input",
                Edit("switch", "return as_share(centre + push", "return (uint16_t)(centre + push"),
                "the input is a share",
            ),
            Removal(
                "the limit on what is integrated",
                Edit(
                    "switch",
                    "FINE)), -FULL_SWING, FULL_SWING);",
                    "FINE)), -FULL_SWING, INT32_MAX);",
                ),
                "the law's state is in range",
            ),
            Removal(
                "the limit on a relay's debt",
                Edit(
                    "switch",
                    "c->starts, -MOST_OWED, MOST_OWED)",
                    "c->starts, -MOST_OWED, INT32_MAX)",
                ),
                "the relay's debt is bounded",
            ),
            Removal(
                "the scaling of a long window",
                Edit("switch", "all > UINT16_MAX;", "false;"),
                r"^duty_in: arithmetic overflow on unsigned \*",
            ),
            Removal(
                "the test that a window has both strokes",
                Edit("switch", "w->longest[1] != 0u &&", ""),
                "^close_window: division by zero",
            ),
        ),
    ),
    Proof(
        "fixed_init",
        variants=ORDERS,
        unwind=21,
        wraps=("^whole_within:", SIGNED_AS_UNSIGNED, "_settings_keep:.*conversion"),
        # The harness wraps it, to tell the solver that it is a function of its arguments.
        edits=(
            Edit("fixed", "static int32_t table_end(", "static int32_t wrapped_table_end("),
            ANY_QUOTIENT,
        ),
        removals=(
            Removal(
                "the check of the box",
                Edit("fixed", "lower < -MAX_PARAMETER || ", ""),
                "theta is in its box",
            ),
            Removal(
                "the check that the table rises",
                Edit("fixed", "noise->cdf[i], noise->cdf[i - 1u],", "noise->cdf[i], 0,"),
                "the table is sound",
            ),
        ),
    ),
    Proof(
        "fixed_step",
        variants=ORDERS,
        unwind=21,
        wraps=("^(distance|monitor_(note|miss|touch)):", SIGNED_AS_UNSIGNED),
        # The harness supplies a cdf that does whatever fixed_cdf leaves open.
        edits=(Edit("fixed", "INLINE int32_t cdf(", "INLINE int32_t replaced_cdf("), ANY_QUOTIENT),
        removals=(
            Removal(
                "the input's saturation",
                Edit("fixed", "u = saturate(e, u, MAX_COUNT);", ""),
                r"^add_term: arithmetic overflow on signed \*",
            ),
            Removal(
                "the threshold's saturation",
                Edit("fixed", "threshold = saturate(e, threshold, MAX_LEVEL);", ""),
                r"overflow on signed \+ in threshold \+ e->band",
            ),
            Removal(
                "the sum's guard bits",
                Edit("fixed", "(weight * phi) >> guard", "weight * phi"),
                r"^add_term: arithmetic overflow on signed \+",
            ),
            Removal(
                "the limit on a large step",
                Edit("fixed", "theta > limit || theta < -limit", "false"),
                r"^move: arithmetic overflow on signed \* in theta \*",
            ),
            Removal(
                "the projection",
                Edit("fixed", "record[LOWER] : upper_bound(record);", "record[LOWER] : theta;"),
                "theta is in its box",
            ),
        ),
    ),
    Proof(
        "fixed_cdf",
        # The lemma says more of the product than that it does not wrap.
        wraps=(r"in \(uint32_t\)along$", r"along \* (e->table_)?scale$"),
        variants=("", "LEMMA"),
        # Each adds a line that the harness defines, and changes none.
        edits=(
            Edit(
                "fixed",
                "position = (((",
                "USE_LEMMA((uint32_t)along, e);\nposition = (((",
            ),
            Edit("fixed", "return (int32_t)(cell[0]", "READS(cell);\nreturn (int32_t)(cell[0]"),
        ),
        removals=(
            Removal(
                "the test for the table's ends",
                Edit("fixed", "(uint32_t)along >= e->table_span", "along < 0"),
                "the lemma applies",
            ),
            Removal(
                "the bound on the cell",
                Edit("fixed", ">> 15) * e->cells;", ">> 15) * (e->cells + 1u);"),
                "^cdf: asserted: position",
            ),
        ),
    ),
)


class Failure(Exception):
    """A check did not come out as it must."""


def apply(edit: Edit, core: Path) -> None:
    place = core / edit.place
    files = [place] if place.is_file() else sorted(place.rglob("*.[ch]"))
    found = [file for file in files for _ in range(file.read_text().count(edit.old))]
    if len(found) != 1:
        raise Failure(f"csrc/{edit.place} has {edit.old!r} {len(found)} times; it must be once")
    found[0].write_text(found[0].read_text().replace(edit.old, edit.new))


def run(command: list[str], folder: Path) -> tuple[int, str]:
    """CBMC's exit code and output. Its solver ends with it, and leaves its files in `folder`."""
    with subprocess.Popen(
        command,
        cwd=folder,
        env=os.environ | {"TMPDIR": str(folder)},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            output, _ = process.communicate(timeout=PATIENCE)
        except subprocess.TimeoutExpired:
            raise Failure(f"CBMC gave no answer in {PATIENCE} s") from None
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
    (folder / "cbmc.log").write_text(output)
    return process.returncode, output


class Model:
    """One variant of a harness, on a copy of the core of its own in `folder`."""

    def __init__(
        self, cbmc: list[str], folder: Path, proof: Proof, variant: str, *edits: Edit
    ) -> None:
        self.folder, self.proof = folder, proof
        shutil.copytree(ROOT / "csrc", folder / "csrc")
        for edit in (*proof.edits, *edits):
            apply(edit, folder / "csrc")
        self.command = [
            *cbmc,
            str(ROOT / "tests" / "proofs" / f"{proof.name}.c"),
            *("--function", f"prove_{proof.name}", "--drop-unused-functions", "-Icsrc"),
            *(f"-D{macro}" for macro in variant.split()),
            *CHECKS,
        ]
        code, output = run([*self.command, "--show-properties", "--json-ui"], folder)
        if code != 0:
            raise Failure(f"CBMC cannot read the harness; {self.see_log()}")
        self.properties: dict[str, str] = {
            item["name"]: f"{item['sourceLocation'].get('function')}: {item['description']}"
            for message in json.loads(output[output.index("[\n") :])
            for item in message.get("properties", ())
        }

    def see_log(self) -> str:
        return f"see {os.path.relpath(self.folder / 'cbmc.log')}"

    def claims(self) -> list[str]:
        """Every property but the examples, and the wraps that are meant. Those are all defined."""
        return [
            name
            for name, text in self.properties.items()
            if EXAMPLE not in text
            and not (
                re.search("arithmetic overflow on (unsigned|.* type conversion)", text)
                and any(re.search(pattern, text) for pattern in self.proof.wraps)
            )
        ]

    def violation(self, names: list[str]) -> str | None:
        """The text of a property that some run breaks, or None if all of `names` hold."""
        command = [*self.command, "--unwind", str(self.proof.unwind), "--slice-formula"]
        command += ["--stop-on-fail", *(word for name in names for word in ("--property", name))]
        code, output = run(command, self.folder)
        if code == PROVED and "VERIFICATION SUCCESSFUL" in output:
            return None
        found = re.search(r"^Violated property:\n.* function (\S+) .*\n +(.*)", output, re.M)
        if code != REFUTED or found is None:
            raise Failure(f"CBMC ended with code {code} and no verdict; {self.see_log()}")
        return f"{found[1]}: {found[2]}"

    def refute(self, names: list[str], otherwise: str) -> None:
        """Demand a run that breaks one of `names`, and not just any property."""
        text = self.violation(names)
        if text is None:
            raise Failure(otherwise)
        if text not in (self.properties[name] for name in names):
            raise Failure(f"the counterexample is for {text!r}; {self.see_log()}")


def holds(model: Model) -> str:
    claims = model.claims()
    if not claims:
        raise Failure("the harness claims nothing; give it a PROVE")
    if text := model.violation(claims):
        raise Failure(f"a counterexample for {text!r}; {model.see_log()}")
    return f"{len(claims)} properties"


def is_not_vacuous(model: Model) -> str:
    examples = {name: text for name, text in model.properties.items() if EXAMPLE in text}
    if not examples:
        raise Failure("the harness has no example; give it a POSSIBLE")
    for name, text in examples.items():
        model.refute([name], f"the assumptions rule out {text.partition(EXAMPLE)[2]!r}")
    return f"{len(examples)} of {len(examples)} examples found"


def fails(expected: str, model: Model) -> str:
    names = [name for name in model.claims() if re.search(expected, model.properties[name])]
    if not names:
        raise Failure(f"no property matches {expected!r}")
    model.refute(names, f"{expected!r} still holds")
    return "a counterexample"


def checks(proof: Proof) -> Iterator[tuple[str, Callable[[Model], str], str, tuple[Edit, ...]]]:
    """The title, test, variant and further edits of each check. The quick ones come first."""
    if not proof.removals:
        raise SystemExit(f"{proof.name} has no removal; name a safeguard that it depends on")
    for removal in proof.removals:
        test = partial(fails, removal.fails)
        yield f"fails without {removal.safeguard}", test, proof.variants[0], (removal.edit,)
    for variant in proof.variants:
        suffix = f" for {variant}" if variant else ""
        yield f"is not vacuous{suffix}", is_not_vacuous, variant, ()
        yield f"holds{suffix}", holds, variant, ()


def main(words: list[str]) -> int:
    for word in words:
        if not any(word in proof.name for proof in PROOFS):
            names = ", ".join(proof.name for proof in PROOFS)
            raise SystemExit(f"no proof's name contains {word!r}; the names are {names}")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("terminated"))  # So that the solver ends too.
    cbmc = cbmc_command(ROOT / "build" / "cbmc")
    began, verdicts = time.monotonic(), []
    for proof in PROOFS:
        if words and not any(word in proof.name for word in words):
            continue
        folder = ROOT / "build" / "proofs" / proof.name
        shutil.rmtree(folder, ignore_errors=True)
        for number, (title, test, variant, edits) in enumerate(checks(proof), 1):
            start = time.monotonic()
            try:
                verdict, note = (
                    "ok",
                    test(Model(cbmc, folder / str(number), proof, variant, *edits)),
                )
            except Failure as failure:
                verdict, note = "FAILED", str(failure)
            seconds = time.monotonic() - start
            print(f"{verdict:6} {seconds:6.1f} s  {proof.name} {title}: {note}", flush=True)
            verdicts.append(verdict)
    passed = verdicts.count("ok")
    print(f"{passed} of {len(verdicts)} checks passed in {time.monotonic() - began:.0f} s")
    return int(passed < len(verdicts))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
