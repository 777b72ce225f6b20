"""The measurements, averaged into a few bins of time and grouped for the likelihood."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from fitwave._fit.reading.experiment import Experiment
from fitwave._fit.reading.sizes import Treatment

MAX_BINS = 12
MAX_TIMES = 200
# A first assay within this share of the experiment shows where the lines began.
EARLY = 0.05
PLAIN_TREND = 5  # In standard errors.
# Relative to the scatter between lines; and its limits, relative to a treatment's gains.
BLUR, MIN_BLUR, MAX_BLUR = 0.7, 0.01, 0.1


@dataclass(frozen=True)
class Panel:
    """The lines of one treatment that were measured on the same schedule.

    `values` has their means in the `bins`, each of `counts` assays. `weights` takes a course at
    all the times of the series to the same means.
    """

    treatment: int
    bins: np.ndarray
    counts: np.ndarray
    weights: np.ndarray
    values: np.ndarray


class Series:
    """One quantity, fitness or a count of mutations, in all lines over time."""

    def __init__(self, table: pd.DataFrame, treatments: int, least_gain: float = 1e-6) -> None:
        """`table` has the columns treatment, line, time and value, and is sorted by them."""
        if table.time.nunique() > MAX_TIMES:
            step = table.time.max() / MAX_TIMES
            table = table.assign(time=(table.time / step).round() * step)
        self.times, which = np.unique(table.time, return_inverse=True)
        # The first time has a bin to itself, since it shows the start.
        later = np.arange(len(self.times) - 1)
        self.bin_of_time = np.append(0, 1 + later * min(MAX_BINS, len(later)) // max(len(later), 1))
        self.table = table = table.assign(which=which, bin=self.bin_of_time[which])
        self.times_in_bin = np.bincount(self.bin_of_time)
        self.lines = (
            table.groupby("treatment")
            .line.nunique()
            .reindex(range(treatments), fill_value=0)
            .to_numpy()
        )
        self.bin_times = [
            rows.groupby("bin")
            .time.mean()
            .reindex(range(len(self.times_in_bin)), fill_value=0)
            .to_numpy()
            for rows in (table[table.treatment == i] for i in range(treatments))
        ]
        self.panels = self._panels()
        means = table.groupby(["treatment", "bin"]).value.mean()
        self.gain = max(float(means.max()), _root_mean_square(table.value), least_gain)
        repeated = table.groupby(["line", "time"]).value
        self.repeats = len(table) - repeated.ngroups
        squares = ((table.value - repeated.transform("mean")) ** 2).sum()
        self.repeat_variance = float(squares / max(self.repeats, 1))

    def _panels(self) -> list[Panel]:
        schedules: dict[tuple[int, ...], list[np.ndarray]] = {}
        columns = self.table[["treatment", "which"]].to_numpy()
        values = self.table.value.to_numpy()
        for rows in self.table.groupby("line").indices.values():
            key = (columns[rows[0], 0], *columns[rows, 1])
            schedules.setdefault(key, []).append(values[rows])
        panels = []
        for (treatment, *which), lines in schedules.items():
            bins, counts = np.unique(self.bin_of_time[which], return_counts=True)
            averaging = (self.bin_of_time[which] == bins[:, None]) / counts[:, None]
            weights = averaging @ np.equal.outer(which, np.arange(len(self.times)))
            panels.append(Panel(treatment, bins, counts, weights, np.array(lines) @ averaging.T))
        return panels


def _root_mean_square(values: pd.Series) -> float:
    return float(np.sqrt(np.mean(values**2)))


class Observations:
    """All that is fitted. `fitness` is counted from `start`, near which a free baseline lies."""

    def __init__(
        self,
        experiment: Experiment,
        clones: pd.DataFrame | None,
        baseline: float | Literal["free"] | None,
    ) -> None:
        table = experiment.table.rename(columns={"log_fitness": "value"})
        self.treatments: tuple[Treatment, ...] = experiment.treatments
        at_zero = table.value[table.time == 0]
        if len(at_zero) and not at_zero.any():  # Set to 0 by definition, and not measured.
            table = table[table.time > 0]
            baseline = 0.0 if baseline is None else baseline
        early = table.time.min() <= EARLY * table.time.max()
        self.free_baseline = baseline == "free" or (baseline is None and bool(early))
        first = float(table.value[table.time == table.time.min()].mean())
        self.start = first * early if self.free_baseline else float(baseline or 0)
        table = table.assign(value=table.value - self.start)
        self.fitness = Series(table, len(self.treatments))
        self.counts = None
        if clones is not None:
            self.counts = Series(
                clones.rename(columns={"count": "value"}), len(self.treatments), least_gain=1
            )
        self.gain = self.fitness.gain
        self.highest = max(float(table.value.abs().max()), self.gain)
        self.end = float(table.time.max())
        everything = table if clones is None else pd.concat([table, clones])
        ends = everything.groupby("treatment").time.max()
        self.ends = ends.reindex(range(len(self.treatments)), fill_value=0).clip(1).tolist()
        self.climbed = trend(table, self.free_baseline) > PLAIN_TREND
        # How many lines have surely had a sweep: those with half the gain of the best.
        by_line = table.groupby(["line", "time"]).value.mean().groupby("line")
        gains = by_line.last() - self.free_baseline * by_line.first()
        self.swept = int((gains > gains.max() / 2).sum()) if self.climbed else 0
        self.blurs = {i: _blur(rows) for i, rows in table.groupby("treatment")}


def trend(rows: pd.DataFrame, free_baseline: bool) -> float:
    """The slope of a straight line through the assays, over its standard error."""
    centred = rows[["time", "value"]] - free_baseline * rows[["time", "value"]].mean()
    time, value = centred.to_numpy().T
    slope = time @ value / (time @ time or 1)
    return float(time @ value / (np.linalg.norm(time * (value - slope * time)) or 1e-30))


def _blur(rows: pd.DataFrame) -> float:
    """The size of a further noise that is added to the model and, in expectation, to the data.

    The fine detail of a trajectory is far from Gaussian, and its covariance is the least well
    simulated. Blurring it to about the scatter between lines adds no bias.
    """
    powers = np.vander(rows.time / max(rows.time.max(), 1), 4)
    scatter = _root_mean_square(rows.value - powers @ np.linalg.lstsq(powers, rows.value)[0])
    size = max(_root_mean_square(rows.value), 1e-6)
    return float(np.clip(BLUR * scatter, MIN_BLUR * size, MAX_BLUR * size))
