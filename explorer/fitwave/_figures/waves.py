"""Figures 2 to 4: the fitness hill, the wave that climbs it, and the wave's three regimes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from fitwave._figures.panels import heading, panels, parameters
from fitwave._plotting import style
from fitwave_sim.simulation import Simulation, simulation
from fitwave_theory.model.population import Population
from fitwave_theory.prediction.predict import forecast

_CLASS = "beneficial mutations $k$ (fitness $ks$)"
_COUNT = "individuals $n_k$"


@dataclass(frozen=True)
class _Film:
    """The size of each class at each recorded time, as (times, classes)."""

    run: Simulation
    sizes: np.ndarray
    mean: np.ndarray

    @classmethod
    def of(cls, population: Population, generations: int, seed: int, every: int = 10) -> "_Film":
        run = simulation(population, generations, 1, seed, 1, every, waves=True, progress=False)
        assert run.waves is not None
        N, s = _size_and_effect(population)
        present = N * run.waves.frequency[0] >= 0.5
        classes = np.rint(run.waves.fitness[0][present] / s).astype(int)
        sizes = np.zeros((len(run.times), classes.max() + 2))
        np.add.at(sizes, (present.nonzero()[0], classes), N * run.waves.frequency[0][present])
        return cls(run, sizes, run.mean_fitness[0] / s)

    def when(self, k: int, size: float) -> int:
        """The first record at which class k has the given size."""
        return int(np.argmax(self.sizes[:, k] >= size))

    def bars(self, ax: Axes, record: int, colour: str = style.BLUE, **look: Any) -> None:
        (classes,) = self.sizes[record].nonzero()
        label = f"$t$ = {self.run.times[record]:,.0f}"
        ax.bar(classes, self.sizes[record, classes], color=colour, label=label, **look)
        ax.set_yscale("log")
        ax.locator_params(axis="x", integer=True)


def _size_and_effect(population: Any) -> tuple[float, float]:
    return float(population.N), float(population.s)


def _span(ax: Axes, start: float, end: float, height: float, text: str) -> None:
    ax.annotate("", (start, height), (end, height), arrowprops={"arrowstyle": "<->"})
    where = ((start + end) / 2, height)
    ax.annotate(text, where, (0, 4), textcoords="offset points", ha="center")


def figure_2(seed: int) -> Figure:
    population, steps = Population(1e6, 1e-5, 0.01), 14
    film, (N, s) = _Film.of(population, 10_000, seed), _size_and_effect(population)
    figure, (ax,) = panels(1, 1, (6.4, 4.4))
    k = np.arange(steps + 1)
    ax.stairs(k * s, np.arange(steps + 2) - 0.5, baseline=-s, fill=True, color="0.88")
    for level, colour in zip((0, 4.4, 10.6), style.COLOURS, strict=False):
        record = int(np.argmax(film.mean >= level))
        shares = film.sizes[record, : steps + 1] / N
        label = f"$t$ = {film.run.times[record]:,.0f}"
        ax.bar(k, 2.5 * s * shares, 0.7, k * s, color=colour, label=label)
    ax.annotate(
        "", (7.5, 7 * s), (7.5, 8 * s), arrowprops={"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0}
    )
    ax.text(7.8, 7.3 * s, "$s$ for each mutation", va="center")
    ax.set(xlabel="beneficial mutations $k$", ylabel="log fitness $ks$")
    ax.set(xlim=(-0.5, steps + 0.5), ylim=(-s, (steps + 1) * s))
    ax.legend(title="share of a simulated population", frameon=False, loc="upper left")
    heading(ax, "", f"A long hill of equal steps\n{parameters(population)}")
    return figure


def figure_3(seed: int) -> Figure:
    figure, (first, second, steady) = panels(1, 3, (12.5, 4.3))
    # A lead of five takes a population so large that its first class would establish at once.
    small, large = Population(1e6, 1e-5, 0.01), Population(1e11, 1e-5, 0.01)
    start, film = _Film.of(small, 1500, seed, 2), _Film.of(large, 6000, seed)
    N, s = _size_and_effect(large)
    start.bars(first, start.when(1, 1 / s))
    heading(first, "a", f"A clone feeds the first class\n{parameters(small)}")
    start.bars(second, int(np.argmax(start.mean >= 0.7)))
    heading(second, "b", f"Mutants of mutants; the clone declines\n{parameters(small)}")

    nose = 20
    before, after = film.when(nose, 1 / s), film.when(nose + 1, 1 / s)
    film.bars(steady, before, width=-0.42, align="edge")
    film.bars(steady, after, style.ORANGE, width=0.42, align="edge")
    lead = nose - film.mean[before]
    _span(steady, film.mean[before], nose, 3 * N, f"lead {lead:.1f}$s$")
    heading(steady, "c", f"A steady wave, one step apart\n{parameters(large)}")
    steady.set_xlim(nose - 2 * lead - 2, nose + 9)
    inset = steady.inset_axes((0.76, 0.42, 0.24, 0.3))
    film.bars(inset, before, width=-0.42, align="edge")
    film.bars(inset, after, style.ORANGE, width=0.42, align="edge")
    inset.axhline(1 / s, color=style.GREY, linestyle=":")
    inset.set(xlim=(nose - 1.5, nose + 2.5), ylim=(0.5, 1e6))
    inset.set_title("the nose", fontsize=8)
    inset.tick_params(labelsize=7)

    for ax in (first, second):
        ax.set(xlim=(-0.6, 5.6), xticks=range(6))
    for ax, size in ((first, 1e6), (second, 1e6), (steady, N)):
        ax.axhline(1 / s, color=style.GREY, linestyle=":", label="$1/s$")
        ax.set(xlabel=_CLASS, ylabel=_COUNT, ylim=(0.5, size**1.17))
        ax.legend(frameon=False, loc="upper right", fontsize=9)
    return figure


def figure_4(seed: int) -> Figure:
    population = Population(1e12, 1e-5, 0.01)
    film, (N, s) = _Film.of(population, 8000, seed), _size_and_effect(population)
    record = film.when(30, 10)
    (classes,) = film.sizes[record].nonzero()
    offsets = classes - film.mean[record]
    figure, (ax,) = panels(1, 1, (7.6, 4.6))
    for low, high, colour, text in (
        (0.5, 1 / s, style.VERMILION, "nose: drift,\nno saturation"),
        (1 / s, N / 100, "white", "neither: the two\ntheories match"),
        (N / 100, 3 * N, style.GREEN, "bulk: saturation,\nno drift"),
    ):
        ax.axhspan(low, high, color=colour, alpha=0.15, linewidth=0)
        middle = np.sqrt(low * high)
        ax.text(1.01, middle, text, transform=ax.get_yaxis_transform(), va="center", fontsize=9)
    ax.bar(offsets, film.sizes[record, classes], color=style.SKY, label="simulation, at one time")
    x = np.linspace(offsets[0] - 1, offsets[-1] + 1, 200)
    width = np.sqrt(forecast(population).v) / s
    ax.plot(x, N * stats.norm.pdf(x, scale=width), color="black", label="Gaussian of variance $v$")
    ax.set(yscale="log", ylim=(0.5, 3 * N), ylabel=_COUNT)
    ax.set_xlabel("fitness above the mean (units of $s$)")
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    heading(ax, "", f"Where drift and saturation matter\n{parameters(population)}")
    return figure
