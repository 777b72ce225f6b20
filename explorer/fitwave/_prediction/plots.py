"""The predicted speed against N, or along an array."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from fitwave._plotting import style
from fitwave_theory.model.population import Population
from fitwave_theory.prediction.method import Method
from fitwave_theory.prediction.predict import Forecast, forecast

_AXES = {
    "N": style.SIZE,
    "U": "mutation rate $U$ (per generation)",
    "s": "effect $s$ (log fitness)",
}
_SIZES = {"dilution": "bottleneck (cells)", "schedule": "final size $N$ (individuals)"}


def plot_prediction(prediction: Forecast, method: str | Method | None, ax: Axes | None) -> Axes:
    """The curve of `method` around one population, or the speeds along an array of them."""
    population = prediction.population
    if population.shape:
        return _plot_array(prediction, ax)
    ax, size, (look,) = style.axes(ax), population.demography, prediction.looks
    sizes, speeds = [], []
    for factor in np.logspace(-3, 3, 19) if method else ():
        # The curve ends where the size is impossible, or the method has no answer.
        with suppress(ValueError):
            speeds.append(forecast(replace(population, N=size.scaled(factor)), method or "").v)
            sizes.append(size.final * factor)
    ax.semilogx(sizes, speeds, look.dashes, color=look.colour, label=style.literal(look.legend))
    ax.plot(size.final, float(prediction.v), "o", color=look.colour, label="this population")
    xlabel = next((_SIZES[name] for name in population.features if name in _SIZES), style.SIZE)
    ax.set(xlabel=xlabel, ylabel=style.SPEED)
    return _finished(ax, population)


def _plot_array(prediction: Forecast, ax: Axes | None) -> Axes:
    population = prediction.population
    if len(population.shape) > 1:
        raise ValueError(f"plot needs arrays of one dimension; got shape {population.shape}")
    name = next(x for x in _AXES if isinstance(getattr(population, x), np.ndarray))
    values = np.broadcast_to(getattr(population, name), population.shape)
    order, ax = np.argsort(values), style.axes(ax)
    names = np.broadcast_to(prediction.method, population.shape)[order]
    for look in prediction.looks:
        # Each stretch runs on to the first point of the next, so that the curve has no gaps.
        own = names == look.name
        speeds = np.where(own | np.append(False, own[:-1]), np.asarray(prediction.v)[order], np.nan)
        label = style.literal(look.legend)
        ax.semilogx(values[order], speeds, look.dashes, color=look.colour, label=label)
    ax.set(xlabel=_AXES[name], ylabel=style.SPEED)
    return _finished(ax, population)


def _finished(ax: Axes, population: Population) -> Axes:
    style.title(ax, population)
    ax.ticklabel_format(axis="y", scilimits=(-2, 3), useMathText=True)
    ax.legend(frameon=False)
    return ax
