"""The frame of a sweep as simulated points with the predicted curves through them."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fitwave._plotting import style
from fitwave._results.display import method_label
from fitwave._sweep.grid import PARAMETERS
from fitwave._sweep.rows import prediction_column
from fitwave_theory import inputs

_LABELS = {
    "N": style.SIZE,
    "U": "beneficial mutation rate $U$ (per generation)",
    "s": "effect $s$ (log fitness)",
    "v": style.SPEED,
    "lead": style.LEAD,
    "variance": "variance in fitness (log fitness$^2$)",
    "diffusion": "diffusion $D$ (log fitness$^2$ per generation)",
}
_PREDICTED_AS = {"v": "v", "lead": "q"}
_MARKERS = "osD^v"
_MAX_SERIES = len(_MARKERS) * len(style.COLOURS)


def plot_sweep(
    frame: pd.DataFrame,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    y: str = "v",
    method: str | None = "best",
) -> Axes:
    """Draw a sweep: one series for each combination of the parameters that are not on an axis.

    Parameters
    ----------
    frame
        What `sweep` returned, some of its rows, or its file as `pandas.read_csv` reads it.
    x
        The parameter on the horizontal axis; by default the one with the most values.
    y
        ``"v"``, ``"lead"`` (or ``"q"``), ``"variance"`` or ``"diffusion"``. Bars are one standard
        error.
    method
        Whose prediction of v or the lead to draw as lines, or None for no lines.

    Examples
    --------
    >>> import fitwave as fw
    >>> frame = fw.sweep(N=[1e6, 1e9], U=1e-5, s=0.01, precision=0.02, seed=1)
    >>> fw.plot_sweep(frame).get_xscale()
    'log'
    """
    if not isinstance(frame, pd.DataFrame) or not {"N", "U", "s", "v"} <= set(frame) or frame.empty:
        raise ValueError("frame must be a frame that sweep returned, with at least one row")
    counts = {name: frame[name].nunique(dropna=False) for name in PARAMETERS if name in frame}
    x = max(counts, key=counts.__getitem__) if x is None else inputs.choice("x", x, counts)
    y = "lead" if isinstance(y, str) and y == "q" else y
    inputs.choice("y", y, [name for name in _LABELS if name in frame and name not in PARAMETERS])
    predicted = _predicted_column(frame, y, method)
    others = [name for name, count in counts.items() if name != x and count > 1]
    names = pd.Series([_series_name(row) for row in frame[others].to_dict("records")] or "")
    series = frame.groupby(np.broadcast_to(names, len(frame)), sort=False)
    if len(series) > _MAX_SERIES:
        raise ValueError(
            f"frame must give at most {_MAX_SERIES} series; got {len(series)}, from "
            f"{', '.join(others)}. Select some rows first"
        )
    ax = style.axes(ax)
    numeric = pd.api.types.is_numeric_dtype(frame[x]) and frame[x].notna().all()
    for number, (name, part) in enumerate(series):
        part = part.sort_values(x) if numeric else part
        across = part[x] if numeric else [style.literal(_shown(value)) for value in part[x]]
        turn, hue = divmod(number, len(style.COLOURS))
        colour, label = style.COLOURS[hue], style.literal(name or "simulated")
        errors = part.get(f"{y}_se")
        ax.errorbar(across, part[y], errors, fmt=_MARKERS[turn], color=colour, ms=4, label=label)
        if predicted:
            dash = "-" if numeric and part[x].nunique() > 1 else "_"
            ax.plot(across, part[predicted], dash, color=colour, linewidth=1, markersize=16)
    if predicted:
        ax.plot([], [], color=style.GREY, linewidth=1, label=_prediction_name(frame, str(method)))
    if numeric and _spans_decades(frame[x]):
        ax.set_xscale("log")
    if _spans_decades(frame[y]):
        ax.set_yscale("log")
    ax.set(xlabel=_LABELS.get(x, x), ylabel=_LABELS[y])
    fixed = {name: frame[name].iloc[0] for name in counts if name != x and name not in others}
    style.title(ax, _series_name(fixed))
    ax.legend(frameon=False, fontsize="small")
    return ax


def _predicted_column(frame: pd.DataFrame, y: str, method: Any) -> str | None:
    if method is None or y not in _PREDICTED_AS:
        return None
    column = prediction_column(_PREDICTED_AS[y], str(method))
    if column not in frame and method != "best":
        present = [name[2:].replace("_", "-") for name in frame if name.startswith("q_")]
        inputs.refuse("method", method, f"None or one of the sweep's methods {present}")
    return column if column in frame and frame[column].notna().any() else None


def _prediction_name(frame: pd.DataFrame, method: str) -> str:
    used = frame["best_method"].dropna().unique() if method == "best" else [method]
    names = (method_label(x) for x in used if x)
    return style.literal(f"predicted: {', '.join(names)}")


def _shown(value: Any) -> str:
    return "none" if pd.isna(value) else f"{value:g}" if inputs.is_number(value) else str(value)


def _series_name(parameters: dict[str, Any]) -> str:
    return ", ".join(f"{name} = {_shown(value)}" for name, value in parameters.items())


def _spans_decades(values: pd.Series) -> bool:
    return bool(values.min() > 0 and values.max() >= 20 * values.min())
