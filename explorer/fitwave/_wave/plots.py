"""The shape of the steady wave, and the pulse in its speed."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from fitwave._beside.plots import SIMULATED, finished
from fitwave._beside.simulated import labelled
from fitwave._plotting import style
from fitwave_theory.paper.steady_state.shape import pulse

if TYPE_CHECKING:
    from fitwave._wave.wave import Wave


def plot_shape(wave: "Wave", ax: Axes | None) -> Axes:
    """The density of fitness, on a scale on which a Gaussian is a parabola."""
    ax = style.axes(ax)
    theory = np.where(wave.density > 0, wave.density, np.nan)
    ax.plot(wave.fitness, theory, color=style.BLUE, label=f"Gaussian: {labelled(wave.method)}")
    ax.axvline(wave.nose, linestyle="--", color=style.GREY, label="nose $qs$")
    if wave.run:
        density, error = wave._simulated_density(wave.run)
        seen = density > 0
        ax.errorbar(wave.fitness[seen], density[seen], error[seen], **SIMULATED)
    peak = wave.density.max()
    lowest = np.clip(wave.density[wave.density > 0][-1] / 100, peak * 1e-16, peak * 1e-3)
    ax.set(yscale="log", ylim=(lowest, 5 * peak), xlabel="log fitness above the mean")
    ax.set_ylabel("density (per unit of log fitness)")
    return finished(ax, wave.population, loc="lower center")


def plot_pulse(wave: "Wave", ax: Axes | None) -> Axes:
    """The speed at each stage of the passage of the mean from one class to the next."""
    ax = style.axes(ax)
    ax.plot(*pulse(wave.w), color=style.BLUE, label=f"Appendix H at $w$ = {wave.w:.3g}")
    if wave.run:
        ax.errorbar(*wave._simulated_pulse(wave.run), **SIMULATED)
    ax.set(xlabel="position of the mean between two classes (mutations)", ylim=(0, None))
    ax.set_ylabel(r"speed over its mean, $v(t)/\bar{v}$")
    return finished(ax, wave.population)
