"""The course of a population in time."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from fitwave._beside.plots import finished
from fitwave._plotting import style

if TYPE_CHECKING:
    from fitwave._transient.transient import Transient


def _simulation(ax: Axes, course: "Transient", column: str) -> np.ndarray:
    """Draw the mean of the simulated lines with its error, and return it."""
    if course.run is None:
        return np.empty(0)
    columns = course._columns()
    mean, error = columns[column], columns[f"{column}_se"]
    label = f"simulated: mean of {course.run.replicates} ± 2 s.e."
    ax.plot(course.times, mean, color=style.VERMILION, label=label)
    band = (mean - 2 * error, mean + 2 * error)
    ax.fill_between(course.times, *band, color=style.VERMILION, alpha=0.25, linewidth=0)
    return mean


def _name(course: "Transient", method: str) -> str:
    return method if method == "stepwise" else f"{method}: {course.steady_method}"


def plot_fitness(course: "Transient", ax: Axes | None) -> Axes:
    """The mean fitness by each theory. The deterministic curve may leave the frame."""
    ax = style.axes(ax)
    measured = _simulation(ax, course, "simulated_fitness")
    ax.plot(course.times, course.mean_fitness, color=style.BLUE, label=_name(course, course.method))
    if course.method == "stepwise":
        label = _name(course, "quasi-steady")
        ax.plot(course.times, course.quasi_steady, "--", color=style.GREEN, label=label)
    drawn = np.concatenate([measured, course.mean_fitness, course.quasi_steady])
    low, high = drawn.min(), drawn.max()
    margin = 0.05 * (high - low) or 1e-3
    infinite = np.minimum(course.deterministic, high + 100 * margin)
    ax.plot(course.times, infinite, ":", color=style.GREY, label="deterministic (infinite $N$)")
    ax.set(xlabel=style.TIME, ylabel=style.FITNESS, ylim=(low - margin, high + margin))
    return finished(ax, course.population)


def plot_lead(course: "Transient", ax: Axes | None) -> Axes:
    """The lead, which rises by one at each establishment and falls as the mean catches up."""
    ax = style.axes(ax)
    _simulation(ax, course, "simulated_lead")
    ax.plot(course.times, course.lead, color=style.BLUE, label=_name(course, course.method))
    ax.set(xlabel=style.TIME, ylabel=style.LEAD, ylim=(0, None))
    return finished(ax, course.population)
