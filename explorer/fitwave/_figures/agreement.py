"""Figures 6 and 7: the paper's formulas for v and q against simulation."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fitwave._beside.plots import SIMULATED, drawn_as
from fitwave._figures.panels import heading, panels, parameters
from fitwave._figures.request import MAX_EFFECT, MIN_NS, STANDARD, Request, values_of
from fitwave._plotting import style
from fitwave._results.display import Table
from fitwave_theory.model.population import Population
from fitwave_theory.prediction.predict import forecast
from fitwave_theory.prediction.registry import look_of
from fitwave_theory.records.numbering import with_journal

# The captions give no ranges. Around the standard case, these run from the moderate regime to
# where the theory is strained.
_DECADES = {"N": (-2.5, 4), "U": (-2.5, 1.5), "s": (-1, 0.75)}
_POINTS = {"N": 14, "U": 9, "s": 8}
_AXES = {
    "N": style.SIZE,
    "U": "mutation rate $U_b$ (per individual and generation)",
    "s": "effect $s$ (log fitness)",
}
_METHODS = {
    "moderate": "moderate $N$, equation 49",
    "leading-order": "leading order, equations 42 and 43",
    "transcendental": "equations 38, 40 and 41, corrected",
    "transcendental-printed": "the same as printed",
}
_LARGE_N = tuple(_METHODS)[1:]


def _range(base: Population, varied: str, points: int) -> np.ndarray:
    """Values on both sides of the base, as far as the paper's theory has a meaning."""
    values = values_of(base)
    N, U, s = values.values()
    limits = {"N": (MIN_NS / s, np.inf), "U": (0, s / 3), "s": (max(MIN_NS / N, 3 * U), MAX_EFFECT)}
    low, high = np.clip(
        np.log10(values[varied]) + _DECADES[varied], *np.log10(np.maximum(limits[varied], 1e-99))
    )
    return np.logspace(
        min(low, np.log10(values[varied])), max(high, np.log10(values[varied])), points
    )


def _population(base: Population, varied: str, value: float | np.ndarray) -> Population:
    changed: dict[str, Any] = {varied: value}
    return replace(base, **changed)


def _predicted(population: Population, method: str, quantity: str) -> np.ndarray:
    """A formula's values on its own side of NU = 1, and NaN on the other."""
    supply = np.asarray(population.N) * population.U
    valid = supply <= 1 + 1e-9 if method == "moderate" else supply >= 1 - 1e-9
    return np.where(valid, getattr(forecast(population, method), quantity), np.nan)


def measurements(request: Request, done: Callable[[], object]) -> pd.DataFrame:
    """One row for each simulated population, with each formula's v and q beside it."""

    def rows() -> Iterator[dict[str, object]]:
        base, rng = request.population(STANDARD), np.random.default_rng(request.seed)
        for varied, points in _POINTS.items():
            values = _range(base, varied, points)
            formulas = {
                f"{quantity}_{method}": _predicted(
                    _population(base, varied, values), method, quantity
                )
                for quantity in "vq"
                for method in _METHODS
            }
            for index, value in enumerate(values):
                population, own_seed = _population(base, varied, value), int(rng.integers(2**32))
                run = request.simulated(population, seed=own_seed, precision=request.precision)
                measured = {"v": run.v, "v_se": run.v_se, "q": run.lead, "q_se": run.lead_se}
                predicted = {name: column[index] for name, column in formulas.items()}
                yield {"varied": varied, **values_of(population), **measured, **predicted}
                done()

    return pd.DataFrame(rows())


def count() -> int:
    """The number of populations that `measurements` simulates."""
    return sum(_POINTS.values())


def comparison(figure: Figure, request: Request, data: pd.DataFrame, quantity: str) -> None:
    """Figure 6 for v, and Figure 7 for q. Below each panel is the ratio to the simulation."""
    axes, base = panels(figure, 2, 3, (12.5, 6.4)), request.population(STANDARD)
    values = values_of(base)
    axes[0].get_gridspec().set_height_ratios([2.2, 1])  # type: ignore[union-attr]
    label = "speed $v$ (per generation)" if quantity == "v" else style.LEAD
    for letter, varied, ax, below in zip("abc", _DECADES, axes[:3], axes[3:], strict=True):
        rows, x = data[data.varied == varied], _range(base, varied, 32 * (_POINTS[varied] - 1) + 1)
        measured, error = rows[quantity], rows[f"{quantity}_se"]
        points: dict[str, Any] = SIMULATED | {"label": "simulation ± 1 SE"}
        ax.errorbar(rows[varied], measured, error, zorder=3, **points)
        for method in _METHODS if quantity == "v" else _LARGE_N:
            line = drawn_as(look_of(method))
            curve = _predicted(_population(base, varied, x), method, quantity)
            ax.plot(x, curve, label=with_journal(_METHODS[method]), **line)
            ratio = rows[f"{quantity}_{method}"] / measured
            below.errorbar(rows[varied], ratio, ratio * error / measured, marker=".", **line)
        below.axhline(1, color="black", linewidth=0.8)
        below.sharex(ax)
        crossover = values[varied] / (values["N"] * values["U"])
        if varied != "s" and x[0] < crossover < x[-1]:
            ax.axvline(crossover, color=style.GREY, linewidth=0.8)
            ax.text(crossover, 0.97, " $NU_b = 1$", transform=ax.get_xaxis_transform(), va="top")
        if quantity == "v" and (varied == "s" or measured.max() > 300 * measured.min()):
            ax.set_yscale("log")
        else:
            ax.ticklabel_format(axis="y", scilimits=(-2, 3), useMathText=True)
        ax.set(xscale="log", ylabel=label)
        below.set(xlabel=_AXES[varied], ylabel="formula / simulation")
        heading(ax, letter, parameters(base, without=varied))
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )


def verdict(data: pd.DataFrame) -> list[dict[str, object]]:
    """For each large-N formula: where it lies against the simulations with NU > 1."""
    rows, found = data[data.N * data.U > 1 + 1e-9], []
    for quantity in "vq" if len(rows) else "":
        for method in _LARGE_N:
            predicted = rows[f"{quantity}_{method}"]
            excess = predicted / rows[quantity] - 1
            errors = (predicted - rows[quantity]) / rows[f"{quantity}_se"]
            found.append(
                {
                    "quantity": quantity,
                    "method": method,
                    "points": len(rows),
                    "below": int((errors < -2).sum()),
                    "above": int((errors > 2).sum()),
                    "median": excess.median(),
                    "least": excess.min(),
                    "most": excess.max(),
                }
            )
    return found


def verdict_table(found: list[dict]) -> Table:
    return Table(
        f"Does the theory underestimate v and q? {found[0]['points']} points with NU > 1",
        ["", "formula", "below", "above", "median error", "range"],
        [
            [
                *(str(row[name]) for name in ("quantity", "method", "below", "above")),
                f"{row['median']:+.0%}",
                f"{row['least']:+.0%} to {row['most']:+.0%}",
            ]
            for row in found
        ],
        ["Below and above count the points where the formula is off by over 2 SE."],
    )
