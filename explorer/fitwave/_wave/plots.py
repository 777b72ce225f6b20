"""The shape of the steady wave, and the pulse in its speed."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from fitwave._beside.plots import SIMULATED, drawn_as, finished
from fitwave._plotting import style
from fitwave_theory.model.population import Population
from fitwave_theory.paper.appendices.pulse import pulse
from fitwave_theory.prediction.look import Look


def plot_shape(
    ax: Axes | None,
    population: Population,
    look: Look,
    nose: float,
    columns: Mapping[str, np.ndarray],
) -> Axes:
    """The density of fitness, on a scale on which a Gaussian is a parabola."""
    ax, fitness, density = style.axes(ax), columns["fitness"], columns["density"]
    theory = np.where(density > 0, density, np.nan)
    ax.plot(fitness, theory, label=f"Gaussian: {style.literal(look.legend)}", **drawn_as(look))
    ax.axvline(nose, linestyle="--", color=style.GREY, label="nose $qs$")
    if "simulated" in columns:
        seen = columns["simulated"] > 0
        measured = columns["simulated"][seen], columns["simulated_se"][seen]
        ax.errorbar(fitness[seen], *measured, **SIMULATED)
    peak = density.max()
    lowest = np.clip(density[density > 0][-1] / 100, peak * 1e-16, peak * 1e-3)
    ax.set(yscale="log", ylim=(lowest, 5 * peak), xlabel="log fitness above the mean")
    ax.set_ylabel("density (per unit of log fitness)")
    return finished(ax, population, loc="lower center")


def plot_pulse(
    ax: Axes | None, population: Population, look: Look, w: float, measured: np.ndarray | None
) -> Axes:
    """The speed at each stage of the passage of the mean from one class to the next."""
    ax = style.axes(ax)
    ax.plot(*pulse(w), label=f"Appendix H at $w$ = {w:.3g}", **drawn_as(look))
    if measured is not None:
        ax.errorbar(*measured, **SIMULATED)
    ax.set(xlabel="position of the mean between two classes (mutations)", ylim=(0, None))
    ax.set_ylabel(r"speed over its mean, $v(t)/\bar{v}$")
    return finished(ax, population)
