"""The course of a population in time."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fitwave._beside.plots import SIMULATED, finished
from fitwave._plotting import style
from fitwave_theory.model.population import Population

Columns = Mapping[str, np.ndarray]

LOOKS: dict[str, dict[str, Any]] = {
    "stepwise": {"color": "black"},
    "delayed": {"color": "#882255"},
    "quasi-steady": {"color": "black", "linestyle": "--"},
    "deterministic": {"color": style.GREY, "linestyle": ":"},
}


def _simulation(ax: Axes, columns: Columns, name: str) -> np.ndarray:
    """Draw the mean of the simulated lines with its error, and return it."""
    if name not in columns:
        return np.empty(0)
    mean, error, colour = columns[name], columns[f"{name}_se"], SIMULATED["color"]
    ax.plot(columns["time"], mean, color=colour, label="simulated: mean ± 2 SE")
    band = (mean - 2 * error, mean + 2 * error)
    ax.fill_between(columns["time"], *band, color=colour, alpha=0.25, linewidth=0)
    return mean


def _theory(ax: Axes, times: np.ndarray, values: np.ndarray, method: str, speeds: str) -> None:
    label = method if method == "stepwise" else f"{method}: {speeds}"
    ax.plot(times, values, label=label, **LOOKS[method])


def plot_fitness(
    ax: Axes | None, population: Population, columns: Columns, method: str, speeds: str
) -> Axes:
    """The mean fitness by each theory. The deterministic curve may leave the frame."""
    ax, times = style.axes(ax), columns["time"]
    measured = _simulation(ax, columns, "simulated_fitness")
    _theory(ax, times, columns["mean_fitness"], method, speeds)
    if method != "quasi-steady":
        _theory(ax, times, columns["quasi_steady"], "quasi-steady", speeds)
    drawn = np.concatenate([measured, columns["mean_fitness"], columns["quasi_steady"]])
    low, high = drawn.min(), drawn.max()
    margin = 0.05 * (high - low) or 1e-3
    infinite = np.minimum(columns["deterministic"], high + 100 * margin)
    if np.isfinite(infinite).any():
        ax.plot(times, infinite, label="deterministic (infinite $N$)", **LOOKS["deterministic"])
    ax.set(xlabel=style.TIME, ylabel=style.FITNESS, ylim=(low - margin, high + margin))
    return finished(ax, population)


def plot_lead(
    ax: Axes | None, population: Population, columns: Columns, method: str, speeds: str
) -> Axes:
    """The lead, which rises by one at each establishment and falls as the mean catches up."""
    ax = style.axes(ax)
    _simulation(ax, columns, "simulated_lead")
    _theory(ax, columns["time"], columns["lead"], method, speeds)
    ax.set(xlabel=style.TIME, ylabel=style.LEAD, ylim=(0, None))
    return finished(ax, population)
