"""One online pass over real recordings, through ``pybinid replay``."""

import contextlib
import io
import json
from collections.abc import Iterator
from typing import Any

from benchmarks._common import BUILD, table, verdict, yardstick
from pybinid import cli

GRADIENT = "--method gradient --sigma 0.01 --gain 1000 --lower=1,-0.99,0,-1 --upper=1.65,-0.7,2,1"
HARD = ("cascaded_tanks", "robot_arm")  # Short and slow: a warning will do.


def replay(name: str, flags: str) -> tuple[float, Any]:
    """The score on the second half, and the command's output."""
    recording, path = yardstick().Recording.load(name), BUILD / f"{name}.csv"
    BUILD.mkdir(parents=True, exist_ok=True)
    yardstick().write_log(path, recording, "fixed")
    p, q, delay = recording.orders
    flags += f" --p {p} --q {q} --delay {delay} --threshold={recording.log('fixed')[1][0]:.3g}"
    with contextlib.redirect_stdout(io.StringIO()) as output:
        cli.main(["replay", str(path), "--json", *flags.split()])
    result = json.loads(output.getvalue())
    return float(recording.score(result, "fixed")), result


def rows() -> Iterator[tuple[object, ...]]:
    score, result = replay("silverbox", GRADIENT)
    yield (
        "silverbox",
        "gradient",
        score,
        "",
        ", ".join(result["health"]),
        "82",
        verdict(score >= 82),
    )
    for name in yardstick().ORDERS:
        score, result = replay(name, "--method newton")
        analog = yardstick().Recording.load(name).analog()
        doubts = [flag for flag in result["health"] if flag != "scale_unknown"]
        target = "analog - 3, or a flag" if name in HARD else "analog - 3"
        met = score >= analog - 3 or (name in HARD and doubts)
        yield name, "newton", score, analog, ", ".join(doubts), target, verdict(met)


def main() -> None:
    if yardstick():
        header = "recording", "method", "fit, %", "analog", "flags", "target", ""
        table("One online pass over a fixed-threshold log", header, rows())


if __name__ == "__main__":
    main()
