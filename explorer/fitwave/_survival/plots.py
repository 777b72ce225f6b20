"""The chance of fixation, and the effects that fix."""

import numpy as np
from matplotlib.axes import Axes

from fitwave._plotting import style
from fitwave_theory.model.population import Population

_EFFECT = "effect $s$ (log fitness)"
_CHANCE = "fixation probability"
Columns = dict[str, np.ndarray]


def plot_survival(population: Population, kind: str, columns: Columns, ax: Axes | None) -> Axes:
    ax = style.axes(ax)
    {"fixation": _fixation, "background": _background, "effects": _effects}[kind](ax, columns)
    style.title(ax, population)
    ax.legend(frameon=False, loc="center right" if kind == "background" else "best")
    return ax


def _chances(ax: Axes, x: np.ndarray, columns: Columns) -> None:
    ax.semilogy(x, columns["fixation_probability"], color=style.BLUE, label="in this population")
    ahead = x >= 0
    ax.plot(x[ahead], columns["alone"][ahead], "--", color=style.GREY, label="without competitors")


def _fixation(ax: Axes, columns: Columns) -> None:
    _chances(ax, columns["effect"], columns)
    ax.set(xlabel=_EFFECT, ylabel=_CHANCE)


def _background(ax: Axes, columns: Columns) -> None:
    x = columns["fitness"]
    _chances(ax, x, columns)
    for name, colour in ("individuals", style.ORANGE), ("ancestors", style.GREEN):
        # Each density is drawn to its own linear scale, along the foot of the plot.
        height = 0.25 * columns[name] / columns[name].max()
        foot = ax.get_xaxis_transform()
        ax.fill_between(x, height, color=colour, alpha=0.4, lw=0, transform=foot, label=name)
    ax.set_ylim(bottom=columns["alone"].min() / 1e3)
    ax.set(xlabel="log fitness relative to the mean", ylabel=_CHANCE)


def _effects(ax: Axes, columns: Columns) -> None:
    effect = columns["effect"]
    curves = ("arise", style.GREY, "o"), ("fix", style.BLUE, "D")
    for name, colour, marker in curves:
        label = f"mutations that {name}"
        if "width" in columns:
            shown = columns["fix"].cumsum() - columns["fix"] < 0.9999
            density = columns[name] / columns["width"]
            ax.plot(effect[shown], density[shown], color=colour, label=label)
        else:
            ax.semilogy(effect, columns[name], marker, color=colour, label=label)
    ax.set(xlabel=_EFFECT, ylabel="density (per log fitness)" if "width" in columns else "share")
