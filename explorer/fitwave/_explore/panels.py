"""The explorer's four pictures. Each keeps its artists and only moves them, to follow a slider."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import ListedColormap, to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from PIL import Image

from fitwave._beside.plots import drawn_as
from fitwave._explore.theory import LABELS, Theory
from fitwave._plotting import style
from fitwave_sim.simulation import Simulation
from fitwave_theory.prediction.regimes import regime
from fitwave_theory.prediction.registry import look_of
from fitwave_theory.prediction.solution import Setting

WIDTH = 400
# Each regime's colour, and where its name goes, in decades of Ns and s/U.
_REGIMES = {
    "nearly-neutral": (style.GREY, -0.75, 4.0),
    "mutation-dominated": (style.PURPLE, 7.0, -0.6),
    "concurrent": (style.SKY, 9.0, 2.0),
    "moderate": (style.ORANGE, 5.6, 6.6),
    "successional": (style.GREEN, 2.2, 7.2),
}
_SUPERSCRIPTS = str.maketrans("-0123456789.", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹·")


def _as_decades(axis: Any) -> None:
    """Label an axis that holds log₁₀. Log scales and mathtext would treble the time to draw."""
    axis.set_major_locator(MaxNLocator(6, integer=True))
    axis.set_major_formatter(
        FuncFormatter(lambda x, _: "10" + f"{x + 0:g}".translate(_SUPERSCRIPTS))
    )


def _decades(values: Any) -> Any:
    return np.log10(np.where(np.asarray(values, float) > 0, values, np.nan))


class Picture:
    """One picture. Its axes are drawn again only when their limits change."""

    def __init__(self, title: str, xlabel: str, ylabel: str) -> None:
        figure = Figure(figsize=(4.6, 3.3), dpi=130, facecolor="white")
        self._canvas = FigureCanvasAgg(figure)
        self.ax = figure.add_axes((0.16, 0.16, 0.8, 0.74))
        self.ax.set(title=title, xlabel=xlabel, ylabel=ylabel)
        self._limits: Any = None
        self._background: Any = None

    def line(self, *look: Any, **more: Any) -> Any:
        """A line that moves."""
        return self.ax.plot([], [], *look, animated=True, **more)[0]

    def show(self, theory: Theory, runs: Sequence[Simulation]) -> bytes:
        """The picture as a PNG file. `runs` differ from the population in N at most."""
        limits = self._place(theory, runs)
        if limits != self._limits:
            self._limits = limits
            self.ax.set(xlim=limits[:2], ylim=limits[2:])
            self._canvas.draw()
            self._background = self._canvas.copy_from_bbox(self.ax.figure.bbox)
        self._canvas.restore_region(self._background)
        for line in self.ax.lines:
            if line.get_animated():
                self.ax.draw_artist(line)
        file = io.BytesIO()
        picture = Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")
        picture.save(file, "png", compress_level=1)
        return file.getvalue()

    def _place(self, theory: Theory, runs: Sequence[Simulation]) -> tuple[float, ...]:
        """Move the lines, and return the limits of x and of y."""
        raise NotImplementedError


class RegimeMap(Picture):
    """The plane of Ns and s/U, with the population as a point on it."""

    def __init__(self) -> None:
        super().__init__("Regime", "Ns (twice that for Wright-Fisher)", "s/U")
        self._extent = left, right, bottom, top = -1.5, 13.0, -1.2, 9.0
        x, y = np.meshgrid(np.linspace(left, right, 440), np.linspace(bottom, top, 300))
        names = regime(Setting(10**x, 10**-y, np.ones_like(x)))
        codes = np.select([names == name for name in _REGIMES], range(len(_REGIMES)))
        colours = ListedColormap([to_rgba(look[0], 0.35) for look in _REGIMES.values()])
        self.ax.imshow(codes, colours, origin="lower", extent=self._extent, aspect="auto")
        for name, (_, *place) in _REGIMES.items():
            turn = {"nearly-neutral": 90, "moderate": 43}.get(name, 0)
            self.ax.text(place[0], place[1], name, ha="center", va="center", size=9, rotation=turn)
        for axis in (self.ax.xaxis, self.ax.yaxis):
            _as_decades(axis)
        self._point = self.line("o", color="black", markersize=8, clip_on=False)

    def _place(self, theory: Theory, runs: Sequence[Simulation]) -> tuple[float, ...]:
        at = Setting.of(theory.population)
        point = np.log10([at.N * at.s, at.s / at.U])
        shown = np.clip(point, self._extent[::2], self._extent[1::2])
        self._point.set_data(*shown[:, None])
        self._point.set_fillstyle("full" if (shown == point).all() else "none")
        return self._extent


class WavePanel(Picture):
    """The Gaussian bulk out to the nose, and the classes of the simulated lines."""

    def __init__(self) -> None:
        super().__init__("The wave", "fitness above the mean (mutations)", "frequency of the class")
        _as_decades(self.ax.yaxis)
        self._bulk = self.line(color=style.GREEN, label="variance v")
        self._nose = self.line(":", color=style.VERMILION, label="lead q")
        self._classes = self.line(".", color=style.BLUE, alpha=0.4, label="simulated")
        self.ax.legend(frameon=False, loc="upper left", fontsize=8)

    def _place(self, theory: Theory, runs: Sequence[Simulation]) -> tuple[float, ...]:
        population, best = theory.population, theory.best
        floor = -2 * np.ceil(np.log10(population.N) / 2)
        reach = 2 * np.ceil(best.q * 0.6) + 2 if best else 4
        for line in (self._bulk, self._nose, self._classes):
            line.set_data([], [])
        if best:
            x, w = np.linspace(-reach, best.q, 200), max(best.v / population.s**2, 1e-9)
            height = -(x**2) / (2 * w) - max(0, np.log(2 * np.pi * w) / 2)
            self._bulk.set_data(x, np.maximum(height / np.log(10), floor - 1))
            self._nose.set_data([best.q] * 2, [floor, 0.3])
        if runs and (run := runs[-1]).waves and run.population == population:
            late = slice(-1, len(run.times) // 2, -max(1, len(run.times) // 16))
            offsets = run.waves.fitness[:, late] - run.mean_fitness[:, late, None]
            shares = _decades(run.waves.frequency[:, late])
            self._classes.set_data(offsets.ravel() / population.s, shares.ravel())
        return -reach, reach, floor, 0.3


class AgainstSize(Picture):
    """The speed or the lead against N, by each method."""

    def __init__(self, of_speed: bool) -> None:
        title, label = (
            ("Speed", "v (log fitness per generation)") if of_speed else ("Lead", "q (mutations)")
        )
        super().__init__(title, "population size N (individuals)", label)
        self._of_speed = of_speed
        for axis in (self.ax.xaxis, self.ax.yaxis)[: 1 + of_speed]:
            _as_decades(axis)
        self._marker = self.line(color="black", lw=4, alpha=0.12)
        self._curves = {
            method: self.line(label=label, **drawn_as(look_of(method)))
            for method, label in LABELS.items()
        }
        self._bars = self.line(color=style.BLUE)
        self._points = self.line("s", color=style.BLUE, markersize=5, label="simulated (± 2 SE)")
        self.ax.legend(frameon=False, loc="lower right" if of_speed else "upper left", fontsize=8)

    def _place(self, theory: Theory, runs: Sequence[Simulation]) -> tuple[float, ...]:
        scaled = _decades if self._of_speed else np.asarray
        heights = []
        for method, (sizes, speeds, leads) in theory.curves.items():
            heights.append(scaled(speeds if self._of_speed else leads))
            self._curves[method].set_data(np.log10(sizes), heights[-1])
        found = [(x.v, x.v_se) if self._of_speed else (x.lead, x.lead_se) for x in runs]
        values, errors = np.reshape(found, (-1, 2)).T
        places = np.log10([run.population.N for run in runs])
        self._points.set_data(places, scaled(values))
        ends = np.column_stack([values - 2 * errors, values + 2 * errors, values * np.nan])
        self._bars.set_data(np.repeat(places, 3), scaled(ends.ravel()))
        seen = np.concatenate([*heights, scaled(values)])
        seen = seen[np.isfinite(seen)] if np.isfinite(seen).any() else np.ones(1)
        low, high = np.floor(seen.min()), np.floor(seen.max() + 1.1)
        if not self._of_speed:
            low, high = 0, 5 * 2 ** np.ceil(np.log2(high / 5))
        self._marker.set_data([np.log10(theory.population.N)] * 2, [low, high])
        return *np.log10(theory.sizes[[0, -1]]), low, high
