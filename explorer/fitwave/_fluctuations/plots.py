"""The spread between lines, and the times between establishments."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from fitwave._beside.plots import SIMULATED, finished
from fitwave._plotting import style
from fitwave._results.display import FIT

if TYPE_CHECKING:
    from fitwave._fluctuations.fluctuations import Fluctuations
    from fitwave._run.run import Run

_INTERVALS_SHOWN = 100


def _simulated_spread(run: "Run", longest: float) -> np.ndarray:
    """Times, and the spread of the gains over stretches that long with its error."""
    fitness, spacing = run.mean_fitness[:, run.times >= run.burn_in][:, :-1], run.times[1]
    points = []
    for lag in np.unique(np.ceil(np.linspace(0.1, 1, 10) * longest / spacing).astype(int)):
        gains = np.diff(fitness[:, ::lag])
        if gains.size > 1:
            spread = gains.std(ddof=1)
            points.append((lag * spacing, spread, spread / np.sqrt(2 * (gains.size - 1))))
    return np.reshape(points, (-1, 3)).T


def plot_spread(noise: "Fluctuations", ax: Axes | None) -> Axes:
    """√(2Dt) for each estimate of D."""
    ax = style.axes(ax)
    times = np.linspace(0, 1, 200) ** 2 * _INTERVALS_SHOWN * noise.tau
    if noise.method == "calibrated":
        ax.plot(times, noise.spread(times), color=style.BLUE, label=FIT)
    renewal = np.sqrt(2 * noise.diffusion_renewal * times)
    ax.plot(times, renewal, "--", color=style.GREEN, label="independent establishment times")
    if noise.run:
        time, spread, error = _simulated_spread(noise.run, times[-1])
        ax.errorbar(time, spread, error, **SIMULATED)
    ax.set(xlabel=style.TIME, ylabel="s.d. between lines (log fitness)", ylim=(0, None))
    return finished(ax, noise.population)


def plot_intervals(noise: "Fluctuations", ax: Axes | None) -> Axes:
    """A histogram whose bins are whole multiples of the time between records."""
    assert noise.run is not None
    assert noise.intervals is not None
    ax = style.axes(ax)
    intervals, spacing = np.concatenate(noise.intervals), noise.run.times[1]
    width = spacing * max(1, round(intervals.max(initial=0) / spacing / 40))
    edges = np.arange(-spacing / 2, intervals.max(initial=0) + 2 * width, width)
    counts = np.histogram(intervals, edges)[0]
    scale = width * max(1, len(intervals))
    ax.bar(
        edges[:-1], counts / scale, width, yerr=np.sqrt(counts) / scale, align="edge",
        color=style.VERMILION, alpha=0.7, ecolor=style.GREY, label="simulated",
    )  # fmt: skip
    band = (max(0, noise.tau - noise.tau_sd), noise.tau + noise.tau_sd)
    ax.axvspan(*band, color=style.BLUE, alpha=0.2, linewidth=0, label="theory: mean ± s.d.")
    ax.axvline(noise.tau, color=style.BLUE)
    ax.set(xlabel="time between establishments (generations)", ylabel="density (per generation)")
    return finished(ax, noise.population)
