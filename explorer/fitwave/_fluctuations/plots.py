"""The spread between lines, and the times between establishments."""

import numpy as np
from matplotlib.axes import Axes

from fitwave._beside.plots import SIMULATED, drawn_as, finished
from fitwave._plotting import style
from fitwave._run.run import Run
from fitwave_theory.model.population import Population
from fitwave_theory.prediction.look import Look

_INTERVALS_SHOWN = 100


def _simulated_spread(run: Run, longest: float) -> np.ndarray:
    """Times, and the spread of the gains over stretches that long with its error."""
    fitness, spacing = run.mean_fitness[:, run.times >= run.burn_in][:, :-1], run.times[1]
    points = []
    for lag in np.unique(np.ceil(np.linspace(0.1, 1, 10) * longest / spacing).astype(int)):
        gains = np.diff(fitness[:, ::lag])
        if gains.size > 1:
            spread = gains.std(ddof=1)
            points.append((lag * spacing, spread, spread / np.sqrt(2 * (gains.size - 1))))
    return np.reshape(points, (-1, 3)).T


def plot_spread(
    ax: Axes | None,
    population: Population,
    tau: float,
    renewal: float,
    fitted: tuple[Look, float] | None,
    run: Run | None,
) -> Axes:
    """√(2Dt) for each estimate of D. `fitted` is a method that gives a D of its own, and that D."""
    ax = style.axes(ax)
    times = np.linspace(0, 1, 200) ** 2 * _INTERVALS_SHOWN * tau
    if fitted:
        look, diffusion = fitted
        ax.plot(times, np.sqrt(2 * diffusion * times), label=look.legend, **drawn_as(look))
    independent = np.sqrt(2 * renewal * times)
    ax.plot(times, independent, "--", color="black", label="independent establishment times")
    if run:
        ax.errorbar(*_simulated_spread(run, times[-1]), **SIMULATED)
    ax.set(xlabel=style.TIME, ylabel="s.d. between lines (log fitness)", ylim=(0, None))
    return finished(ax, population)


def plot_intervals(
    ax: Axes | None, run: Run, intervals: np.ndarray, tau: float, tau_sd: float
) -> Axes:
    """A histogram whose bins are whole multiples of the time between records."""
    ax, spacing = style.axes(ax), run.times[1]
    width = spacing * max(1, round(intervals.max(initial=0) / spacing / 40))
    edges = np.arange(-spacing / 2, intervals.max(initial=0) + 2 * width, width)
    counts = np.histogram(intervals, edges)[0]
    scale = width * max(1, len(intervals))
    ax.bar(
        edges[:-1], counts / scale, width, yerr=np.sqrt(counts) / scale, align="edge",
        color=SIMULATED["color"], alpha=0.7, ecolor=style.GREY, label="simulated",
    )  # fmt: skip
    band = (max(0, tau - tau_sd), tau + tau_sd)
    ax.axvspan(*band, color="black", alpha=0.2, linewidth=0, label="theory: mean ± s.d.")
    ax.axvline(tau, color="black")
    ax.set(xlabel="time between establishments (generations)", ylabel="density (per generation)")
    return finished(ax, run.population)
