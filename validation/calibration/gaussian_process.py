"""The prior of a regression, by the largest marginal likelihood, and its leave-one-out errors."""

import numpy as np
from scipy import linalg, optimize

from fitwave_theory.calibrated.regression import Regression, matern

_MOST_FOR_THE_PRIOR = 700


def fitted(points: np.ndarray, values: np.ndarray, errors: np.ndarray) -> Regression:
    """The regression through these points. Its prior is fitted to an even share of them."""
    some = np.random.default_rng(0).permutation(len(values))[:_MOST_FOR_THE_PRIOR]
    squares = (points[some, None] - points[some]) ** 2
    y, noise, eye = values[some], errors[some] ** 2, np.eye(len(some))

    def cost(logs: np.ndarray) -> tuple[float, np.ndarray]:
        amplitude, scatter, weights = *np.exp(2 * logs[:2]), np.exp(-2 * logs[2:])
        distance = np.sqrt(squares @ weights)
        smooth = amplitude * matern(distance)
        factor = linalg.cho_factor(smooth + np.diag(noise + scatter), lower=True)
        inverse = linalg.cho_solve(factor, eye)
        pull = inverse @ y
        excess = inverse - np.outer(pull, pull)
        r = np.sqrt(5) * distance
        by_length = np.tensordot(excess * amplitude * 5 / 6 * (1 + r) * np.exp(-r), squares, 2)
        slopes = [(excess * smooth).sum(), scatter * np.trace(excess), *by_length * weights]
        return y @ pull / 2 + np.log(np.diag(factor[0])).sum(), np.array(slopes)

    start = np.log([y.std(), y.std() / 10, *np.maximum(2 * points.std(0), 0.1)])
    bounds = [(x - 4, x + 3) for x in start]
    options = {"maxiter": 40, "ftol": 1e-4}
    best = np.exp(optimize.minimize(cost, start, jac=True, bounds=bounds, options=options).x)
    return Regression(points, values, errors, best[2:], float(best[0]), float(best[1]))


def left_out(regression: Regression) -> tuple[np.ndarray, np.ndarray]:
    """How far each value is from what the others predict, and the spread expected of that."""
    precision = np.diag(
        linalg.cho_solve((regression._factor, True), np.eye(len(regression.values)))
    )
    return regression._weights / precision, precision**-0.5
