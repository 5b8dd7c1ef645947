"""The online estimators and `fit` on real recordings."""

import contextlib
import io
import json
from pathlib import Path

import numpy as np

from benchmarks._common import BUILD, Rows, data_folder, table
from benchmarks._recording import ORDERS, Mode, Recording
from pybinid import Model, Sensor, cli, fit

GRADIENT = "--method gradient --sigma 0.01 --gain 1000 --lower=1,-0.99,0,-1 --upper=1.65,-0.7,2,1"


def _orders(model: Model) -> str:
    return f"{len(model.a)}, {len(model.b)}, {model.delay}"


def command(name: str, recording: Recording, flags: str = "") -> tuple[Model, list[str]]:
    """The model that a command finds with a fixed threshold, and its doubts."""
    u, threshold, bits = recording.log("fixed")
    BUILD.mkdir(parents=True, exist_ok=True)
    np.savetxt(path := BUILD / "log.csv", np.c_[u, bits], "%.8g", ",", header="u,bit", comments="")
    with (
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        cli.main([name, str(path), "--json", f"--threshold={threshold[0]:.3g}", *flags.split()])
    found = json.loads(out.getvalue())
    doubts = [flag for flag in found.get("health", []) if flag != "scale_unknown"]
    return Model(found["a"], found["b"], found["delay"]), doubts


def fits(data: Path) -> Rows:
    for name, (p, q, delay) in ORDERS.items():
        recording = Recording.load(data, name)
        chosen = command("fit", recording)[0]
        row: list[object] = [name, recording.analog(), recording.score(chosen, "fixed")]
        row += [_orders(chosen), f"{p}, {q}, {delay}"]
        modes: tuple[Mode, ...] = "fixed", "swept"
        for mode in modes:
            u, thresholds, bits = recording.log(mode)
            model = fit(u, bits, p, q, delay=delay, thresholds=thresholds).model
            row.append(recording.score(model, mode))
        yield row


def online(data: Path) -> Rows:
    for name, flags in [*((name, "--method newton") for name in ORDERS), ("silverbox", GRADIENT)]:
        recording = Recording.load(data, name)
        orders = "--p {} --q {} --delay {}".format(*recording.orders)
        model, doubts = command("replay", recording, f"{flags} {orders}")
        yield name, flags.split()[1], recording.score(model, "fixed"), ", ".join(doubts)


def grasshopper(data: Path) -> Rows:
    from scipy.stats import mannwhitneyu

    u, spikes = np.loadtxt(data / "recordings" / "grasshopper.csv", delimiter=",", skiprows=1).T
    half, sensor = len(u) // 2, Sensor(0, None, polarity="above")
    for p, q, delay in ((None, None, None), (2, 3, 5)):
        model = fit(u[:half], spikes[:half], p, q, sensor, delay=delay).model
        output, fired = model.respond(u)[half:], spikes[half:] == 1
        pairs = fired.sum() * (~fired).sum()
        auc = float(mannwhitneyu(output[fired], output[~fired]).statistic / pairs)
        yield _orders(model) + (" (given)" if p else " (chosen)"), auc


def main() -> None:
    if data := data_folder():
        header = ["recording", "analog", "`pybinid fit`", "its p, q, delay", "given p, q, delay"]
        table("A whole log, fit in %", [*header, "fixed threshold", "swept"], fits(data))
        header = ["recording", "method", "fit, %", "health"]
        table("One online pass, at the given orders", header, online(data))
        table("A grasshopper's neuron", ["p, q, delay", "AUC"], grasshopper(data))


if __name__ == "__main__":
    main()
