"""A smooth correction through simulated points, with its error: Gaussian process regression."""

import json
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files
from typing import Any

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

FILE_NAME = "corrections.json"
_ROWS_AT_ONCE = 2000


def matern(distance: np.ndarray) -> np.ndarray:
    """Matérn's correlation of order 5/2."""
    r = np.sqrt(5) * distance
    return (1 + r + r * r / 3) * np.exp(-r)


def signed_by_model(lead: Any, model: str) -> Any:
    """An axis on which the two models meet at a lead of 0, where they are the same."""
    return lead if model == "wright-fisher" else -lead


@dataclass(frozen=True)
class Regression:
    """Values with their `errors` at `points`, and the prior that was fitted to them.

    The correction has the standard deviation `amplitude`, and varies over `lengths` along the
    axes. What the axes do not capture is an independent `scatter`. Far from every point the
    correction is 0, which leaves the theory as it was, and its error is the whole amplitude.
    """

    points: np.ndarray
    values: np.ndarray
    errors: np.ndarray
    lengths: np.ndarray
    amplitude: float
    scatter: float

    def _covariance(self, points: np.ndarray) -> np.ndarray:
        distances = cdist(points / self.lengths, self.points / self.lengths)
        return self.amplitude**2 * matern(distances)

    @cached_property
    def _factor(self) -> np.ndarray:
        noise = np.diag(self.errors**2 + self.scatter**2)
        return linalg.cholesky(self._covariance(self.points) + noise, lower=True)

    @cached_property
    def _weights(self) -> np.ndarray:
        return linalg.cho_solve((self._factor, True), self.values)

    def __call__(self, *axes: Any) -> tuple[Any, Any]:
        """The correction and its standard error. The axes broadcast, and NaN gives NaN."""
        points = np.stack(np.broadcast_arrays(*axes), axis=-1)
        rows = points.reshape(-1, len(axes))
        values, errors = np.empty((2, len(rows)))
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            some = slice(start, start + _ROWS_AT_ONCE)
            covariance = self._covariance(rows[some])
            known = linalg.solve_triangular(
                self._factor, covariance.T, lower=True, check_finite=False
            )
            unknown = np.maximum(self.amplitude**2 - (known**2).sum(0), 0)
            values[some], errors[some] = covariance @ self._weights, unknown + self.scatter**2
        shape = points.shape[:-1]
        return values.reshape(shape)[()], np.sqrt(errors).reshape(shape)[()]


@cache
def shipped(name: str) -> Regression:
    """One of the fits that `python validation/calibrate_survival.py` wrote."""
    stored = json.loads(files(__package__).joinpath(FILE_NAME).read_text(encoding="utf-8"))[name]
    points, values, errors, lengths = (
        np.array(stored[field]) for field in ("points", "values", "errors", "lengths")
    )
    return Regression(points, values, errors, lengths, stored["amplitude"], stored["scatter"])
