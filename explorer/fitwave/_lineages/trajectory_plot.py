"""The plot of sequencing papers: one line for the frequency of each mutation."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D

from fitwave._lineages.trajectories import Trajectories
from fitwave._plotting import style

_BY_EFFECT = LinearSegmentedColormap.from_list("effect", [style.SKY, style.BLUE, "#001F33"])
# By the sign of the effect: the name, colour, width and style of a line. The last lies on top.
_KINDS = {
    0: ("neutral", "#AAAAAA", 0.7, "solid"),
    1: ("beneficial", style.BLUE, 1.3, "solid"),
    -1: ("harmful", style.VERMILION, 1.0, "dashed"),
}


def plot_trajectories(ax: Axes | None, found: Trajectories, population: object) -> Axes:
    ax, observed, legend = style.axes(ax), found.observed, []
    for sign, (name, colour, width, dashes) in _KINDS.items():
        chosen = np.sign(found.effects) == sign
        if not chosen.any():
            continue
        paths = [_while_segregating(found.generations, row) for row in observed[chosen]]
        lines = LineCollection(paths, colors=colour, linewidths=width, linestyles=dashes)
        ax.add_collection(lines)
        legend.append(Line2D([], [], color=colour, lw=width, ls=dashes, label=name))
        if sign > 0 and np.ptp(effects := found.effects[chosen]) > 1e-6 * effects.max():
            lines.set(array=effects, cmap=_BY_EFFECT, color=None)
            ax.figure.colorbar(lines, ax=ax, label="beneficial effect (log fitness)", pad=0.02)
    reads = f" in {found.depth:,} reads" if found.depth else ""
    ax.set(xlim=found.generations[[0, -1]], ylim=(0, 1.02), xlabel=style.TIME)
    ax.set_ylabel(f"frequency of a mutation{reads}")
    if len(legend) > 1:
        ax.legend(handles=legend, loc="upper left", fontsize=8)
    style.title(ax, population)
    return ax


def _while_segregating(times: np.ndarray, frequency: np.ndarray) -> np.ndarray:
    """The points of a line, less its stretches at 0 before the mutation is seen and after."""
    seen = np.flatnonzero(frequency)
    shown = slice(max(seen[0] - 1, 0), seen[-1] + 2) if len(seen) else slice(0, 2)
    return np.column_stack([times[shown], frequency[shown]])
