"""Every method's speed against a simulation."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from fitwave._plotting import style
from fitwave._run.run import Run
from fitwave_theory.prediction.predict import Forecast

# One formula far outside its range must not squeeze the others into a corner.
_REACH = 3


def plot_comparison(
    run: Run, predictions: Mapping[str, Forecast], errors: Mapping[str, float], ax: Axes | None
) -> Axes:
    """A row for each method, with the simulated speed as a band across them all."""
    ax = style.axes(ax)
    ax.axvspan(run.v - 2 * run.v_se, run.v + 2 * run.v_se, color=style.SKY, alpha=0.4, lw=0)
    ax.errorbar(run.v, 0, xerr=2 * run.v_se, fmt="s", color=style.BLUE, capsize=3)
    speeds = [0, run.v, *(float(x.v) for x in predictions.values())]
    near = [x for x in speeds if abs(x) <= _REACH * abs(run.v) or run.v == 0]
    margin = 0.25 * (max(near) - min(near))
    low, high = min(near) - margin * (min(speeds) < 0), max(near) + margin
    names = ["simulation (± 2 SE)"]
    for row, (name, prediction) in enumerate(predictions.items(), 1):
        (look,), error, speed = prediction.looks, errors[name], float(prediction.v)
        x, fill = min(max(speed, low), high), "none" if prediction.warnings else "full"
        marker = ">" if speed > high else "<" if speed < low else "o"
        ax.plot([run.v, x], [row, row], color=style.GREY, lw=0.8)
        ax.plot(x, row, marker, color=look.colour, fillstyle=fill)
        if np.isfinite(error):
            text = f"{error:+.{int(abs(error) < 0.1)}%}"
            text = (text if abs(error) < 2 else f"×{speed / run.v:.3g}").replace("-", "−")
            ax.annotate(text, (x, row), (0, 6), textcoords="offset points", ha="center", size=8)
        names.append(style.literal(look.legend))
    ax.set_yticks(range(len(names)), names)
    ax.set(xlabel=style.SPEED, ylim=(len(names) - 0.3, -0.7))
    if high > low:
        ax.set_xlim(low - 0.08 * (high - low) * (low < 0), high + 0.08 * (high - low))
    ax.ticklabel_format(axis="x", scilimits=(-2, 3), useMathText=True)
    if any(x.warnings for x in predictions.values()):
        ax.plot([], "o", color=style.GREY, fillstyle="none", label="outside its range")
        ax.legend(frameon=False, loc="upper right" if run.v < 0 else "upper left", fontsize=8)
    style.title(ax, run.population)
    return ax
