"""The three things that a column called fitness may hold, and log fitness from each."""

import math
from typing import Any

import numpy as np
import pandas as pd

from fitwave._fit.header import Header, scale_named_by
from fitwave._fit.table import refuse_rows
from fitwave_theory import inputs

MAX_LOG_FITNESS = 100

MEANINGS = {
    "log": "log fitness per generation, with the ancestor at 0",
    "relative": "a factor w per generation, with the ancestor at 1; log fitness is ln w",
    "growth-ratio": "a ratio r of growth rates, the ancestor at 1; log fitness is (r − 1) ln 2",
}


def log_fitness(header: Header, table: pd.DataFrame, scale: str | None) -> tuple[str, Any, str]:
    """The scale, the table's fitness as log fitness, and a sentence that says how it was read."""
    name, values = header.name("fitness"), table.fitness
    source = "as its name says" if scale is None else "as given"
    scale = scale_named_by(name) if scale is None else scale
    if scale is None:
        options = "; ".join(f"{key!r} ({meaning})" for key, meaning in MEANINGS.items())
        raise ValueError(f"say with scale (--scale) what the column {name!r} holds: {options}")
    inputs.choice("scale", scale, MEANINGS)
    start = values[table.time == table.time.min()].median()
    # A late first assay may be far above the ancestor, but hardly far below it.
    ancestor = 0 if scale == "log" else 1
    highest = ancestor + (0.5 if table.time.min() <= 100 else 50)
    if start > highest or (ancestor and start < 0.5):
        raise ValueError(
            f"scale {scale!r} means {MEANINGS[scale]}, but the column {name!r} starts at "
            f"{start:.3g}; give another scale (--scale), or measure fitness against the ancestor"
        )
    with np.errstate(all="ignore"):
        logs = {
            "log": values,
            "relative": np.log(values),
            "growth-ratio": (values - 1) * math.log(2),
        }
    impossible = ~(logs[scale].abs() <= MAX_LOG_FITNESS)
    refuse_rows(header, "fitness", table[impossible], f"cannot be on scale {scale!r}")
    return scale, logs[scale], f"Scale {scale!r}, {source}: {MEANINGS[scale]}."
