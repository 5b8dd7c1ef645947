"""Figures of an online run."""

from typing import TYPE_CHECKING, Any

import numpy as np

from pybinid._base._checks import Floats
from pybinid.model import parameter_names
from pybinid.plots import BLUE, ORANGE, RED, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_convergence(steps: Any, theta: Floats, p: int, truth: Floats | None = None) -> "Figure":
    """The path of each parameter and, if the truth is known, the squared error."""
    figure = new_figure(figsize=(9, 3.8) if truth is not None else (6, 3.8))
    axes = figure.subplots(1, 1 if truth is None else 2, squeeze=False)[0]
    for i, label in enumerate(parameter_names(p, theta.shape[1] - p)):
        (line,) = axes[0].semilogx(steps, theta[:, i], label=label, linewidth=1)
        if truth is not None:
            axes[0].axhline(truth[i], color=line.get_color(), linestyle=":", linewidth=1)
    axes[0].set(xlabel="samples", title="Estimate" if truth is None else "Estimate (truth dotted)")
    if theta.shape[1] <= 12:
        axes[0].legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize="small")
    if truth is not None and len(steps):
        error = ((theta - truth) ** 2).sum(axis=1)
        level = np.median((error * steps)[len(steps) // 2 :])
        axes[1].loglog(steps, error, linewidth=1, label="this run")
        axes[1].loglog(steps, level / steps, "k--", linewidth=1, label="a slope of 1/k")
        axes[1].set(xlabel="samples", title="Squared error")
        axes[1].legend(fontsize="small")
    return figure


def plot_loop(reference: Floats, output: Floats, u: Floats, threshold: float | None) -> "Figure":
    """A closed loop: the true output against its reference, and the input."""
    figure = new_figure(figsize=(9, 4.5))
    top, bottom = figure.subplots(2, 1, sharex=True, height_ratios=(2, 1))
    top.plot(output, linewidth=0.7, label="true output")
    top.plot(reference, "k--", linewidth=1, label="reference")
    if threshold is not None:
        top.axhline(threshold, color="C3", linewidth=0.8, label="threshold")
    top.set(ylabel="output")
    top.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    bottom.plot(u, color="C2", linewidth=0.7)
    bottom.set(xlabel="samples", ylabel="input")
    return figure


def plot_holding(
    hours: Floats,
    reference: Floats,
    output: Floats,
    u: Floats,
    thermostat: Floats,
    threshold: float,
) -> "Figure":
    """An oven's temperature under the process controller, beside the same under a thermostat."""
    figure = new_figure(figsize=(8, 3.6))
    top, bottom = figure.subplots(2, 1, sharex=True, height_ratios=(3, 1))
    top.plot(hours, thermostat, color=ORANGE, linewidth=0.7, label="a thermostat")
    top.plot(hours, output, color=BLUE, linewidth=1.2, label="ProcessController")
    top.plot(hours, reference, "k--", linewidth=0.8, label="set point")
    top.axhline(threshold, color=RED, linewidth=0.6, label="the switch")
    top.set(ylabel="degrees C", ylim=(reference.min() - 3, threshold + 5))
    top.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False)
    bottom.plot(hours, u, color=BLUE, linewidth=0.7)
    bottom.set(xlabel="hours", ylabel="duty, %")
    return figure
