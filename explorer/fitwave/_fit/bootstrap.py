"""The experiment simulated again and again at the best fit, to learn what chance alone does.

Trajectories are not Gaussian: small populations climb in steps, and an early mutant is a jackpot.
So neither the cut-offs of the intervals nor the tests of the fit are taken from χ² tables.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from fitwave._fit.emulator import interpolation_matrix
from fitwave._fit.likelihood import Panel
from fitwave._fit.search import Valley

LEVEL = 0.95
EXPERIMENTS = 500

Pool = tuple[np.ndarray, np.ndarray]  # Times, and the fitness of many lines of one treatment.


class Thresholds(NamedTuple):
    """The rise in deviance that bounds the interval of s, that of U, and the joint region."""

    s: float
    U: float
    joint: float


def repeat_experiment(
    panels: Sequence[Panel], pools: Sequence[Pool], noise: float, rng: np.random.Generator
) -> list[np.ndarray]:
    """For each panel, simulated values of shape (experiments, lines, bins)."""
    repeats = []
    for panel in panels:
        knots, fitness = pools[panel.treatment]
        binned = fitness @ (panel.weights @ interpolation_matrix(panel.times, knots)).T
        drawn = rng.choice(binned, (EXPERIMENTS, len(panel.values)))
        repeats.append(drawn + rng.normal(0, noise, drawn.shape))
    return repeats


def thresholds(
    deviance: Callable[[float, np.ndarray], np.ndarray], valley: Valley, column: np.ndarray
) -> Thresholds:
    """How far the truth lies above the least deviance in 95% of the repeated experiments.

    `deviance` is that of the repeats, and `column` holds the log s worth trying at the best U.
    """
    best_s, best_U = valley.best
    rows = {x: deviance(x, row).min(0) for x, row in zip(valley.log_s, valley.log_U, strict=True)}
    at_best_U = [deviance(x, np.array([best_U]))[0] for x in (best_s, *column)]
    least = np.min([*rows.values(), *at_best_U], axis=0)
    rises = np.array([rows[best_s], np.min(at_best_U, axis=0), at_best_U[0]]) - least
    # Where the best fit predicts next to nothing, all repeats are alike and their rises say
    # little. So the cut-offs may not fall far below the Gaussian ones.
    floor = 0.75 * chdtri([1, 1, 2], 1 - LEVEL)
    return Thresholds(*np.maximum(np.quantile(rises, LEVEL, axis=1), floor).tolist())
