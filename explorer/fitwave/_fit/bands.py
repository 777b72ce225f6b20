"""Simulated lines as a band, for the plots of a fit and of a design."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fitwave._plotting import style


def draw_band(
    ax: Axes, times: np.ndarray, fitness: np.ndarray, noise: float, colour: str, label: str
) -> Line2D:
    """The mean of simulated lines, and the range that holds 95% of their noisy assays."""
    # One error for each line, the same at all times, keeps the edges of the band smooth.
    errors = np.random.default_rng(0).normal(0, noise, (len(fitness), 1))
    low, high = np.quantile(fitness + errors, [0.025, 0.975], axis=0)
    ax.fill_between(times, low, high, color=colour, alpha=0.18, linewidth=0)
    return ax.plot(times, fitness.mean(0), color=colour, label=style.literal(label))[0]


def finish(ax: Axes, handles: Sequence[Artist], title: str) -> Axes:
    """Label the axes, and add the band to the legend."""
    ax.set(xlabel=style.TIME, ylabel=style.FITNESS)
    ax.set_title(title, fontsize="medium")
    band = Patch(color=style.GREY, alpha=0.25, linewidth=0, label="95% of assays")
    ax.legend(handles=[*handles, band], frameon=False, fontsize="small")
    return ax
