"""Mapping the valley of the deviance in (log s, log U).

The valley can be a thousand times longer than it is wide, and curved. So it is mapped in rows of
equal s, each with a window in U of its own.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

MAX_ZOOMS = 8
NEARLY_LOWEST = 2


@dataclass(frozen=True)
class Bounds:
    """The range that is searched, in log10."""

    s: tuple[float, float]
    U: Callable[[float], tuple[float, float]]


def window(
    deviance: Callable[[np.ndarray], np.ndarray],
    start: float,
    step: float,
    bounds: tuple[float, float],
    depth: float,
    points: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Even points over the range where the deviance is within `depth` of its least; its values.

    The range is found by walking from `start`, since every new place costs simulations.
    """
    x = np.unique(np.clip(np.clip(start, *bounds) + step * np.array([-1, 0, 1]), *bounds))
    y = deviance(x)
    while True:
        ends = [end for end in (0, -1) if y[end] <= y.min() + depth and x[end] != bounds[end]]
        if not ends:
            break
        end = min(ends, key=lambda end: y[end])
        new = np.clip([x[end] + (step if end else -step)], *bounds)
        at = len(x) if end else 0
        x, y = np.insert(x, at, new), np.insert(y, at, deviance(new))
        step = max(step, min(1.5 * step, 0.25))
    for _ in range(MAX_ZOOMS):
        inside = np.flatnonzero(y <= y.min() + depth)
        if len(x) == points and inside[-1] - inside[0] >= points // 2:
            break
        x = np.linspace(x[max(inside[0] - 1, 0)], x[min(inside[-1] + 1, len(x) - 1)], points)
        y = deviance(x)
    return x, y


@dataclass(frozen=True)
class Valley:
    """The deviance above its least value, at `log_s` (rows) and `log_U` (rows, columns)."""

    log_s: np.ndarray
    log_U: np.ndarray
    deviance: np.ndarray

    @property
    def best(self) -> tuple[float, float]:
        """The point of the floor that is nearest the likelihood's centre of mass in log s.

        The floor is so flat that the noise of the simulations decides where its very lowest
        point is. Rows that are clearly higher are passed over.
        """
        profile = self.deviance.min(1)
        centre = np.average(self.log_s, weights=np.exp(-profile / 2))
        row = np.where(profile <= NEARLY_LOWEST, abs(self.log_s - centre), np.inf).argmin()
        return float(self.log_s[row]), float(self.floor[row])

    @property
    def floor(self) -> np.ndarray:
        """The best log U in each row."""
        return self.log_U[np.arange(len(self.log_s)), self.deviance.argmin(1)]

    def s_range(self, threshold: float) -> tuple[float, float]:
        """The least and greatest log s at which the deviance is below the threshold."""
        reached = _below(self.log_s, self.deviance.min(1), threshold)
        return min(reached), max(reached)

    def U_range(self, threshold: float) -> tuple[float, float]:
        """The same for log U."""
        outline = self.outline(threshold)
        return outline[:, 2].min(), outline[:, 3].max()

    def outline(self, threshold: float) -> np.ndarray:
        """The region below the threshold, as rows of log s and the best, least and greatest log U.

        The tips of the region lie on the floor of the valley, between two rows of the map.
        """
        outline = []
        for log_s in sorted(_below(self.log_s, self.deviance.min(1), threshold)):
            best = np.interp(log_s, self.log_s, self.floor)
            reached = [best]
            for row in np.flatnonzero(self.log_s == log_s):
                reached += _below(self.log_U[row], self.deviance[row], threshold)
            outline.append((log_s, best, min(reached), max(reached)))
        return np.array(outline)


def _below(x: np.ndarray, deviance: np.ndarray, threshold: float) -> list[float]:
    """The x below the threshold, and those where it is crossed."""
    excess = np.sqrt(deviance) - np.sqrt(threshold)  # The root is close to linear in x.
    before = np.flatnonzero(excess[:-1] * excess[1:] < 0)
    share = excess[before] / (excess[before] - excess[before + 1])
    return [*x[excess <= 0], *(x[before] + share * np.diff(x)[before])]


def map_valley(
    deviance: Callable[[float, np.ndarray], np.ndarray],
    bounds: Bounds,
    start: Valley | tuple[float, float],
    depth: float,
    shape: tuple[int, int],
) -> Valley:
    """Map the valley up to `depth`, starting from a rougher map or from one (log s, log U)."""
    rows: dict[float, tuple[np.ndarray, np.ndarray]] = {}
    guides: dict[float, tuple[Any, Any]]  # For each log s, where to start in U and the step.
    if isinstance(start, Valley):
        widths = np.ptp(start.log_U, axis=1) / 3
        guides = dict(zip(start.log_s, zip(start.floor, widths, strict=True), strict=True))
        first, step = start.best[0], np.ptp(start.log_s) / 6
    else:
        guides, first, step = {start[0]: (start[1], 0.5)}, start[0], 0.25

    def row_minimum(log_s: float) -> float:
        if log_s not in rows:
            known = sorted(guides)
            centre, stride = (
                np.interp(log_s, known, [guides[x][k] for x in known]) for k in (0, 1)
            )
            stride = np.clip(stride, 0.01, 0.5)
            x, y = window(
                lambda log_U: deviance(log_s, log_U),
                centre,
                stride,
                bounds.U(log_s),
                depth,
                shape[1],
            )
            rows[log_s], guides[log_s] = (x, y), (x[y.argmin()], np.ptp(x) / 2)
        return rows[log_s][1].min()

    log_s, least = window(
        np.vectorize(row_minimum), first, min(step, 0.25), bounds.s, depth, shape[0]
    )
    log_U, values = np.array([rows[x] for x in log_s]).swapaxes(0, 1)
    return Valley(log_s, log_U, values - least.min())
