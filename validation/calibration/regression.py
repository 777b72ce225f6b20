"""Bayesian regression of a spline surface on noisy simulations.

The coefficients of each term have a Gaussian-process prior. Its height and its two lengths are
those that make the data most probable, so no smoothness is chosen by eye.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from fitwave_theory.calibrated.surface import Place, Term
from fitwave_theory.model.population import MODELS
from fitwave_theory.solution import Setting

# For each term: its model (None for both), its power of qs, and its table of coefficients.
LAYOUT = [
    (None, 0, (31, 15)),
    *((model, 1, (11, 7)) for model in MODELS),
    *((model, 2, (5, 4)) for model in MODELS),
]
_ROUNDS = 6
_NUDGE = 1e-6


def design(at: Setting) -> np.ndarray:
    """What each coefficient adds to the correction at each setting."""
    place, blocks = Place.of(at), []
    for model, power, shape in LAYOUT:
        each_alone = np.eye(np.prod(shape)).reshape(*shape, -1)
        blocks.append(Term(model, power, each_alone)(place) * (model in (None, at.model)))
    return np.hstack(blocks)


def tables(coefficients: np.ndarray) -> list[np.ndarray]:
    """A vector of coefficients as one table for each term."""
    shapes = [shape for *_, shape in LAYOUT]
    parts = np.split(coefficients, np.cumsum([np.prod(shape) for shape in shapes])[:-1])
    return [part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)]


def _matern_root(size: int, length: float) -> np.ndarray:
    distance = np.sqrt(5) * linalg.toeplitz(np.linspace(0, 1, size)) / length
    covariance = (1 + distance + distance**2 / 3) * np.exp(-distance)
    return np.linalg.cholesky(covariance + 1e-12 * np.eye(size))


def _prior_root(logs: np.ndarray) -> np.ndarray:
    """A square root of the prior covariance. Terms of one power share their three settings."""
    blocks = []
    for _, power, shape in LAYOUT:
        height, *lengths = np.exp(logs.reshape(-1, 3)[power])
        blocks.append(height * np.kron(*map(_matern_root, shape, lengths)))
    return linalg.block_diag(*blocks)


@dataclass(frozen=True)
class Posterior:
    """The coefficients, a square root of their covariance, and the misfit of each datum."""

    mean: np.ndarray
    root: np.ndarray
    z_scores: np.ndarray

    def error(self, matrix: np.ndarray) -> np.ndarray:
        """The standard error of the correction at the settings of a design matrix."""
        return np.linalg.norm(matrix @ self.root, axis=1)


def _solve(
    logs: np.ndarray, gram: np.ndarray, moment: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    prior = _prior_root(logs)
    factor = np.linalg.cholesky(prior.T @ gram @ prior + np.eye(len(gram)))
    return prior, factor, linalg.solve_triangular(factor, prior.T @ moment, lower=True)


def _surprise(logs: np.ndarray, gram: np.ndarray, moment: np.ndarray, total: float) -> float:
    """Minus the logarithm of the evidence, up to a constant."""
    _, factor, projected = _solve(logs, gram, moment)
    return (total - projected @ projected) / 2 + np.log(np.diag(factor)).sum()


def regress(
    matrix: np.ndarray,
    predict: Callable[[np.ndarray], np.ndarray],
    observed: np.ndarray,
    relative_error: np.ndarray,
) -> Posterior:
    """Fit `predict(matrix @ coefficients)` to the observations, by Gauss-Newton rounds.

    The weights use the prediction, since the observation's own size would favour low values.
    """
    logs, correction = np.log([1.0, 1.0, 1.0] * 3), np.zeros(len(matrix))
    for turn in range(_ROUNDS):
        expected = predict(correction)
        slope = np.log(predict(correction + _NUDGE) / expected) / _NUDGE
        # Far from the answer, logarithms converge better; at it, they would bias noisy data.
        misfit = np.log(observed / expected) if turn < _ROUNDS - 2 else observed / expected - 1
        weighted = matrix * (slope / relative_error)[:, None]
        target = (misfit + slope * correction) / relative_error
        sums = weighted.T @ weighted, weighted.T @ target
        if turn == _ROUNDS // 2:
            bounds = np.log([(1e-2, 30), (0.05, 10), (0.05, 10)] * 3)
            options = {"eps": 1e-4, "ftol": 1e-4, "maxfun": 300}
            arguments = (*sums, target @ target)
            logs = optimize.minimize(_surprise, logs, arguments, bounds=bounds, options=options).x
        prior, factor, projected = _solve(logs, *sums)
        root = linalg.solve_triangular(factor, prior.T, lower=True).T
        correction = matrix @ (mean := root @ projected)
    return Posterior(mean, root, (observed / predict(correction) - 1) / relative_error)
