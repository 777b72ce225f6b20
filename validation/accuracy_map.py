"""Draw each method's error in v over the plane of Ns and s/U, against a grid of simulations."""

from pathlib import Path

import numpy as np
import pandas as pd
from calibration import command_line, predictions, witnesses
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

import fitwave as fw
from fitwave_theory.calibrated.estimate import NS_RANGE, S_OVER_U_RANGE
from fitwave_theory.prediction import regimes
from fitwave_theory.solution import Setting

SEED = 3
S = 0.01
NS, RATIOS = np.geomspace(*NS_RANGE, 23), np.geomspace(*S_OVER_U_RANGE, 14)
# In percent. A half is as wrong as a double, so the outer bands differ by side.
BANDS = [-50, -25, -10, -3, -1, 1, 3, 10, 30, 100]
BLUES = ["#08306b", "#2171b5", "#6baed6", "#b5d5ea", "#e1edf8"]
REDS = ["#fee8d6", "#fdc89c", "#fd9243", "#d94801", "#7f2704"]
NO_ANSWER = "#b0b0b0"
COLOURS = ScalarMappable(
    BoundaryNorm(BANDS, len(BANDS) + 1, extend="both"),
    ListedColormap([*BLUES, "white", *REDS]).with_extremes(bad=NO_ANSWER),
)
BOUNDARIES = {
    "dashed": f"NU ln(Ns) = {regimes.MAX_OVERLAP}: successional above",
    "solid": "NU = 1: concurrent below",
    "dotted": f"s/U = {regimes.MIN_S_OVER_U}: the paper's theory above",
}


def draw_boundaries(ax: Axes) -> None:
    ns, ratio = np.meshgrid(np.geomspace(3, 3e12, 200), np.geomspace(1, 3e7, 200))
    at = Setting(ns / S, S / ratio, S)
    crossings = (
        regimes.overlap(at) / regimes.MAX_OVERLAP,
        ns / ratio,
        ratio / regimes.MIN_S_OVER_U,
    )
    for dash, crossing in zip(BOUNDARIES, crossings, strict=True):
        plane = np.log10([ns, ratio, crossing])
        ax.contour(*plane, [0], colors="black", linestyles=dash, linewidths=1)


def draw_panel(ax: Axes, method: str, errors: pd.Series) -> None:
    table = 100 * errors.to_numpy().reshape(len(RATIOS), len(NS))
    ax.pcolormesh(np.log10(NS), np.log10(RATIOS), table, cmap=COLOURS.cmap, norm=COLOURS.norm)
    limits = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
    draw_boundaries(ax)
    ax.set(**limits)
    for axis, powers in ((ax.xaxis, range(2, 13, 2)), (ax.yaxis, range(1, 8, 2))):
        axis.set_ticks(powers, [f"$10^{{{power}}}$" for power in powers])
    ax.set_title(predictions.TITLES.get(method, method), fontsize=11)


def drawn(errors: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(13, 6.4), layout="constrained")
    *panels, key = figure.subplots(2, 4).flat
    for ax, method in zip(panels, errors, strict=True):
        draw_panel(ax, method, errors[method])
    for ax in panels[::4]:
        ax.set_ylabel("$s/U$")
    for ax in panels[3:]:
        ax.set_xlabel("$Ns$")
    key.set_axis_off()
    lines = [Line2D([], [], color="black", ls=x, lw=1, label=y) for x, y in BOUNDARIES.items()]
    key.legend(
        handles=[*lines, Patch(color=NO_ANSWER, label="no answer")],
        loc="center",
        frameon=False,
        fontsize=9,
    )
    label = "error of the predicted speed (%)"
    figure.colorbar(COLOURS, ax=[*panels, key], ticks=BANDS, label=label, aspect=35, pad=0.01)
    figure.suptitle(f"Prediction against simulation: branching model, s = {S}. White is within 1%")
    return figure


def main() -> None:
    parser = command_line.parser(__doc__)
    parser.add_argument(
        "--out", type=Path, default=command_line.ROOT / "docs/validation/accuracy.png"
    )
    arguments = parser.parse_args()
    # The rounding keeps the grid the same on every machine, and its edges inside the fit's range.
    populations = [
        fw.Population(round(ns / S), float(f"{S / ratio:.13g}"), S) for ratio in RATIOS for ns in NS
    ]
    execution = command_line.execution(arguments)
    frame = witnesses.simulated(populations, SEED, arguments.work / "map", **execution)
    errors = predictions.errors(frame)
    drawn(errors).savefig(arguments.out, dpi=110)
    print(
        f"wrote {arguments.out}; calibrated is off by at most {errors.calibrated.abs().max():.2%}"
    )


if __name__ == "__main__":
    main()
