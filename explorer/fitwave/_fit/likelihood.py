"""A Gaussian likelihood of whole trajectories, with the noise of the assay profiled out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fitwave._fit.emulator import Emulator

MAX_BINS = 20
MIN_BLUR, MAX_BLUR = 0.02, 0.15  # Relative to the root mean square of a treatment's fitness.
NOISE_LEVELS = np.geomspace(1e-3, 3, 50)  # Relative to the root mean square of all fitness.


@dataclass(frozen=True)
class Panel:
    """The lines of one treatment that were measured on the same schedule.

    Measurements are summed into at most `MAX_BINS` bins of time, and each sum is divided by the
    root of its count, so that all bins have the noise of one assay. `weights` does the same to
    a trajectory at `times`. `values` has the shape (lines, bins).
    """

    treatment: int
    times: np.ndarray
    weights: np.ndarray
    values: np.ndarray
    blur: float


@dataclass(frozen=True)
class Summary:
    """All that the likelihood needs of one panel, in each of several experiments."""

    mean: np.ndarray  # (experiments, bins)
    scatter: np.ndarray  # (experiments, rows, bins): R, where RᵀR is the scatter about the mean.

    @classmethod
    def of(cls, values: np.ndarray) -> "Summary":
        mean = values.mean(1)
        return cls(mean, np.asarray(np.linalg.qr(values - mean[:, None], mode="r")))


def _root_mean_square(values: pd.Series) -> float:
    return max(float(np.sqrt(np.mean(values**2))), 1e-6)


def _blur(rows: pd.DataFrame) -> float:
    """The size of a further noise that is added to the model and, in expectation, to the data.

    The fine detail of a trajectory is far from Gaussian, and its covariance is the least well
    simulated. Blurring it to about the scatter between lines adds no bias, and narrows the error.
    """
    powers = np.vander(rows.time / rows.time.max(), 4)
    trend = powers @ np.linalg.lstsq(powers, rows.log_fitness)[0]
    scatter, size = _root_mean_square(rows.log_fitness - trend), _root_mean_square(rows.log_fitness)
    return float(np.clip(scatter, MIN_BLUR * size, MAX_BLUR * size))


def _panels(table: pd.DataFrame) -> list[Panel]:
    panels = []
    for treatment, rows in table[table.time > 0].groupby("treatment"):
        schedules: dict[tuple[float, ...], list[np.ndarray]] = {}
        for _, line in rows.groupby("line"):
            schedules.setdefault(tuple(line.time), []).append(line.log_fitness.to_numpy())
        blur = _blur(rows)
        for schedule, lines in schedules.items():
            times, which, counts = np.unique(schedule, return_inverse=True, return_counts=True)
            bins = min(MAX_BINS, len(times))
            member = np.arange(len(times)) * bins // len(times) == np.arange(bins)[:, None]
            summing = member / np.sqrt(member @ counts)[:, None]
            values = np.array(lines) @ summing[:, which].T
            panels.append(Panel(treatment, times, summing * counts, values, blur))
    return panels


class Likelihood:
    """The deviance, −2 ln L up to a constant, of the measurements in `table`."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.panels = _panels(table)
        self.observed = [Summary.of(panel.values[None]) for panel in self.panels]
        self.noise_levels = NOISE_LEVELS * _root_mean_square(table.log_fitness)
        self._floor = self._noise_floor(table)

    def _noise_floor(self, table: pd.DataFrame) -> np.ndarray:
        """The deviance of each noise level, from repeated assays and from those of the ancestor.

        They bound the noise only from below: assays made side by side share some of their
        error, and fitness at time 0 is often set to 0 by definition.
        """
        later = table[table.time > 0].groupby(["line", "time"]).log_fitness
        expected = later.transform("mean").reindex(table.index, fill_value=0)
        freedom = len(table) - later.ngroups
        variance = ((table.log_fitness - expected) ** 2).sum() / max(freedom, 1)
        ratio = np.maximum(1, variance / self.noise_levels**2)
        return freedom * (ratio - 1 - np.log(ratio))

    def deviance(
        self,
        emulators: Sequence[Emulator],
        log_s: float,
        log_U: np.ndarray,
        summaries: Sequence[Summary] | None = None,
    ) -> np.ndarray:
        """The deviance at the best noise, of shape (U, experiments).

        `summaries` puts simulated experiments in place of the observed one.
        """
        return _minimum(self._by_noise(emulators, log_s, log_U, summaries or self.observed, 1))[0]

    def noise(self, emulators: Sequence[Emulator], log_s: float, log_U: float) -> float:
        """The best noise. It shows in the fine detail, so most of the blur is taken off."""
        values = self._by_noise(emulators, log_s, np.array([log_U]), self.observed, 0.2)
        position = _minimum(values)[1].item()
        return float(np.interp(position, np.arange(len(NOISE_LEVELS)), self.noise_levels))

    def _by_noise(
        self,
        emulators: Sequence[Emulator],
        log_s: float,
        log_U: np.ndarray,
        summaries: Sequence[Summary],
        blurring: float,
    ) -> np.ndarray:
        total = self._floor
        for panel, summary in zip(self.panels, summaries, strict=True):
            emulator, lines = emulators[panel.treatment], len(panel.values)
            blur = blurring * panel.blur
            mean, covariance = emulator.moments(log_s, log_U, panel.times, panel.weights)
            # Along the covariance's own axes, noise only adds to each variance.
            variances, axes = np.linalg.eigh(covariance)
            scatter = summary.scatter.reshape(-1, mean.shape[1]) @ axes
            scatter = scatter.reshape(len(log_U), *summary.scatter.shape)
            squares = np.einsum("uerb,uerb->ueb", scatter, scatter)
            squares += lines * (((summary.mean - mean[:, None]) @ axes) ** 2 + blur**2)
            spread = np.maximum(variances, 0)[..., None] + blur**2 + self.noise_levels**2
            total = total + squares @ (1 / spread) + lines * np.log(spread).sum(1)[:, None]
        return total


def _minimum(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The minimum along the last axis and its fractional index, from a parabola."""
    middle = values.argmin(-1).clip(1, values.shape[-1] - 2)
    left, centre, right = (
        np.take_along_axis(values, middle[..., None] + shift, -1)[..., 0] for shift in (-1, 0, 1)
    )
    slope, bend = (right - left) / 2, left - 2 * centre + right
    offset = np.clip(-slope / np.maximum(bend, 1e-12), -1, 1)
    return centre + slope * offset + bend * offset**2 / 2, middle + offset
