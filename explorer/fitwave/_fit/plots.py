"""Plots of an experiment: the data over a fit, the region of U and s, and a design."""

from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogFormatter

from fitwave._fit.bands import draw_band, finish
from fitwave._plotting import style

if TYPE_CHECKING:
    from fitwave._fit.result import Fit

_MARKERS = "os^Dv<>P"
_BAND = "95% of assays"


def _verdict(fit: "Fit") -> str:
    return "" if fit.fits else "\nThe model does not fit these data"


def plot_fit(fit: "Fit", ax: Axes | None) -> Axes:
    ax, experiment, handles = style.axes(ax), fit._experiment, []
    for i, rows in experiment.table.groupby("treatment"):
        colour, marker = style.COLOURS[i % len(style.COLOURS)], _MARKERS[i % len(_MARKERS)]
        label = str(experiment.treatments[i])
        times, fitness = fit._found.pools[i]
        draw_band(ax, times, fitness, fit.noise, colour, label)
        for _, line in rows.groupby("line"):
            course = line.groupby("time").log_fitness.mean()
            ax.plot(course.index, course.to_numpy(), color=colour, linewidth=0.4, alpha=0.4)
        ax.scatter(rows.time, rows.log_fitness, s=8, color=colour, marker=marker, linewidths=0)
        handles.append(Line2D([], [], color=colour, marker=marker, markersize=4, label=label))
    where = "one point of the ridge" if fit.ridge else "best fit"
    title = f"Data and {where}: $U$ = {fit.U.estimate:.2g}, $s$ = {fit.s.estimate:.2g}"
    return finish(ax, handles, title + _verdict(fit))


def plot_region(fit: "Fit", ax: Axes | None) -> Axes:
    ax, region = style.axes(ax), fit.region()
    shade: dict[str, Any] = {"color": style.BLUE, "alpha": 0.3, "label": "joint 95% region"}
    ax.fill_between(region.s, region.U_low, region.U_high, **shade)
    if fit.ridge:
        ax.plot(region.s, region.U, color=style.BLUE, label="ridge: best $U$ at each $s$")
    else:
        in_U, in_s = ([[x.estimate - x.low], [x.high - x.estimate]] for x in (fit.U, fit.s))
        label = "estimate and 95% intervals"
        marks: dict[str, Any] = {"fmt": "o", "color": style.VERMILION, "capsize": 3, "label": label}
        ax.errorbar(fit.s.estimate, fit.U.estimate, in_U, in_s, **marks)
    for end, is_open in ((0, fit.s.open_below), (-1, fit.s.open_above)):
        if is_open:
            place = region.s.iloc[end], region.U.iloc[end]
            label = f"the region goes on to {'larger' if end else 'smaller'} $s$"
            ax.plot(*place, ">" if end else "<", color=style.VERMILION, label=label)
    ax.set(xscale="log", yscale="log")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(_PlainMinorTicks(minor_thresholds=(1.5, 0.4)))
    ax.set(xlabel="effect $s$ (log fitness)", ylabel="mutation rate $U$ (per generation)")
    ax.set_title("Values of $U$ and $s$ that the data allow" + _verdict(fit), fontsize="medium")
    ax.legend(frameon=False, fontsize="small")
    return ax


class _PlainMinorTicks(LogFormatter):
    """Labels the ticks that matplotlib would label, as 0.02 and not 2e−02."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:g}" if super().__call__(x, pos) else ""
