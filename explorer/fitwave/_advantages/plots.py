"""The gain from a mutator or from sex, against the size of the population."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from fitwave._beside.plots import SIMULATED, finished
from fitwave._plotting import style
from fitwave_theory.model.demography import MAX_SIZE
from fitwave_theory.model.population import options_of

if TYPE_CHECKING:
    from fitwave._advantages.advantages import Advantage


def plot_advantage(gain: "Advantage", ax: Axes | None) -> Axes:
    """The ratio at each N. One population is marked on a curve through the sizes around it."""
    ax, population = style.axes(ax), gain.population
    sizes, ratios = gain._sizes().ravel(), np.ravel(gain.ratio)
    label = f"predicted: {gain.method}"
    if not population.shape:
        points = 7 if "effects" in options_of(population) else 19
        around = np.clip(sizes * np.logspace(-3, 3, points), 2, MAX_SIZE)
        before, after = gain._change.forecasts(replace(population, N=around))
        ax.plot(around, after.v / before.v, color=style.BLUE)
    joined = len(np.unique(sizes)) == sizes.size == np.size(population.N)
    order = np.argsort(sizes)
    marks = "-" if joined and sizes.size > 1 else "s"
    ax.plot(sizes[order], ratios[order], marks, color=style.BLUE, label=label)
    if gain.simulated_ratio is not None:
        measured = np.ravel(gain.simulated_ratio), np.ravel(gain.simulated_ratio_se)
        ax.errorbar(sizes, *measured, **SIMULATED)
    ax.axhline(1, color=style.GREY, linewidth=0.8)
    ax.set(
        xscale="log",
        xlabel=style.SIZE,
        ylabel=f"speed with {gain._change.name}\nover speed without",
    )
    ax.set_yscale("log" if ax.get_ylim()[1] > 30 else "linear")
    return finished(ax, gain.population)
