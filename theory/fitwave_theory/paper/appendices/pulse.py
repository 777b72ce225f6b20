"""The pulse in the speed of the steady state (Appendix H)."""

from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from scipy.special import softmax

from fitwave_theory.paper.appendices.changeover import mean_fitness_direct, y
from fitwave_theory.records.evaluation import compiled
from fitwave_theory.symbols import s, t, w


@cache
def _log_class_size() -> Any:
    (exponent,) = sp.fraction(mean_fitness_direct.expr)[1].function.args
    return compiled(exponent, (y, w, s, t), "numpy")


def pulse(pace: float) -> tuple[np.ndarray, np.ndarray]:
    """Where the mean of equation 92 is between two classes, from 0 to 1, and its v(t)/v there.

    `pace` is the paper's w = v/s².
    """
    # A slow wave spends nearly all of its period at rest, so times crowd around the changeover.
    times = np.sinh(np.linspace(-1, 1, 201) * np.arcsinh(0.5 / pace))[:, None]
    reach = int(8 * np.sqrt(pace)) + 3
    classes = np.arange(-reach, reach + 1)
    # Below this pace the neighbours of the two classes that trade places are empty in floats.
    frequency = softmax(_log_class_size()(classes, max(pace, 1e-3), 1, times.clip(-500, 500)), 1)
    mean = frequency @ classes
    variance = (frequency * (classes - mean[:, None]) ** 2).sum(axis=1)
    return mean + 1, variance / pace
