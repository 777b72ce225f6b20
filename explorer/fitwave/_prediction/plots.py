"""Plots of the speed: one method against N, and all methods against a simulation."""

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from fitwave._plotting import style
from fitwave._results.display import method_label
from fitwave_theory.diagnostics import NoSolutionError
from fitwave_theory.model.demography import MAX_SIZE, SerialDilution, SizeSchedule
from fitwave_theory.model.population import Population
from fitwave_theory.prediction.predict import Forecast, forecast

if TYPE_CHECKING:
    from fitwave._comparison.comparison import Comparison

_AXES = {
    "N": style.SIZE,
    "U": "mutation rate $U$ (per generation)",
    "s": "effect $s$ (log fitness)",
}


def _label(method: Any) -> str:
    return ", ".join(map(method_label, dict.fromkeys(np.ravel(method).tolist())))


def _resized(population: Population, factor: float) -> tuple[float, Population]:
    """A population that is larger by this factor, and the size to plot it at."""
    size = population.N

    def scaled(value: float) -> float:
        return min(max(value * factor, 2), MAX_SIZE)

    if isinstance(size, SerialDilution):
        shown = scaled(size.bottleneck)
        return shown, replace(population, N=SerialDilution(shown, size.factor))
    if isinstance(size, SizeSchedule):
        sizes = dict(zip(size.times, map(scaled, size.sizes), strict=True))
        return scaled(size.sizes[-1]), replace(population, N=SizeSchedule(sizes))
    return scaled(float(size)), replace(population, N=scaled(float(size)))


def plot_prediction(prediction: Forecast, ax: Axes | None) -> Axes:
    """The speed against N around one population, or along the one axis of an array of them."""
    population = prediction.population
    if population.shape:
        return _plot_array(prediction, ax)
    ax = style.axes(ax)
    sizes, speeds = [], []
    for factor in np.logspace(-3, 3, 19):
        size, other = _resized(population, factor)
        with suppress(NoSolutionError):
            speeds.append(forecast(other, prediction.method, None).v)
            sizes.append(size)
    (line,) = ax.semilogx(sizes, speeds, color=style.BLUE, label=_label(prediction.method))
    here = _resized(population, 1)[0], float(prediction.v)
    ax.plot(*here, "o", color=line.get_color(), label="this population")
    kinds = {SerialDilution: "bottleneck (cells)", SizeSchedule: "final size $N$ (individuals)"}
    ax.set(xlabel=kinds.get(type(population.N), style.SIZE), ylabel=style.SPEED)
    return _finished(ax, population)


def _plot_array(prediction: Forecast, ax: Axes | None) -> Axes:
    population = prediction.population
    if len(population.shape) > 1:
        raise ValueError(f"plot needs arrays of one dimension; got shape {population.shape}")
    name = next(x for x in _AXES if isinstance(getattr(population, x), np.ndarray))
    values = np.broadcast_to(getattr(population, name), population.shape)
    order, ax = np.argsort(values), style.axes(ax)
    colour = style.COLOURS[len(ax.lines) % len(style.COLOURS)]
    ax.semilogx(values[order], prediction.v[order], color=colour, label=_label(prediction.method))
    ax.set(xlabel=_AXES[name], ylabel=style.SPEED)
    return _finished(ax, population)


def _finished(ax: Axes, population: Population) -> Axes:
    style.title(ax, population)
    ax.ticklabel_format(axis="y", scilimits=(-2, 3), useMathText=True)
    ax.legend(frameon=False)
    return ax


def plot_comparison(comparison: "Comparison", ax: Axes | None) -> Axes:
    """A row for each method, with the simulated speed as a band across them all."""
    ax, run = style.axes(ax), comparison.run
    ax.axvspan(run.v - 2 * run.v_se, run.v + 2 * run.v_se, color=style.SKY, alpha=0.4, lw=0)
    ax.errorbar(run.v, 0, xerr=2 * run.v_se, fmt="s", color=style.BLUE, capsize=3)
    # One formula far outside its range must not squeeze the others into a corner.
    speeds = [run.v, *(x.v for x in comparison.predictions.values())]
    low, high = min(0, *speeds), max(x for x in speeds if x <= 3 * abs(run.v) or run.v == 0)
    edge = high + 0.25 * (high - low)
    for row, (name, prediction) in enumerate(comparison.predictions.items(), 1):
        inside, error = prediction.v <= edge, comparison.errors[name]
        x, fill = min(prediction.v, edge), "none" if prediction.warnings else "full"
        ax.plot([run.v, x], [row, row], color=style.GREY, lw=0.8)
        ax.plot(x, row, "o" if inside else ">", color=style.VERMILION, fillstyle=fill)
        if np.isfinite(error):
            text = f"{error:+.{int(abs(error) < 0.1)}%}" if error < 2 else f"×{error + 1:.3g}"
            text = text.replace("-", "−")
            ax.annotate(text, (x, row), (0, 6), textcoords="offset points", ha="center", size=8)
    names = ["simulation (± 2 SE)", *map(_label, comparison.predictions)]
    ax.set_yticks(range(len(names)), names)
    ax.set(xlabel=style.SPEED, ylim=(len(names) - 0.3, -0.7))
    if edge > low:
        ax.set_xlim(low, edge + 0.08 * (edge - low))
    ax.ticklabel_format(axis="x", scilimits=(-2, 3), useMathText=True)
    if any(x.warnings for x in comparison.predictions.values()):
        ax.plot([], "o", color=style.VERMILION, fillstyle="none", label="outside its range")
        ax.legend(frameon=False, loc="upper left", fontsize=8)
    style.title(ax, comparison.population)
    return ax
