"""Appendix A: the mean fitness of an infinite population, which is equation 74 without noise.

The equation is then linear up to its normalisation, so the starting classes, the beneficial
mutations and the deleterious ones each add their own term to the mean.
"""

import numpy as np
from scipy.special import softmax

from fitwave_theory.model.population import Population
from fitwave_theory.paper.effects.quadrature import classes
from fitwave_theory.paper.transient.first_class import mean_first_class
from fitwave_theory.prediction.options import setting_for
from fitwave_theory.records.evaluation import compiled
from fitwave_theory.symbols import N, U, s, t
from fitwave_theory.transient.course import starting_classes


def _gain(rate: float, effect: float, times: np.ndarray, sites: int | None = None) -> np.ndarray:
    """The mean fitness that mutations of one effect contribute."""
    if sites is None:
        # Their number is Poisson, so its mean is n₁/n₀, which is equation 50 at N = 1.
        return effect * compiled(mean_first_class.expr, (N, U, s, t), "numpy")(
            1, rate, effect, times
        )
    # Each site on its own follows p′ = (μ + sp)(1 − p).
    per_site = rate / sites
    exponent = -(effect + per_site) * times
    return effect * rate * -np.expm1(exponent) / (effect * np.exp(exponent) + per_site)


def deterministic(population: Population, times: np.ndarray) -> np.ndarray:
    """The mean fitness at each time. It is infinite once it leaves the range of a float."""
    fitness, frequency = starting_classes(population)
    mean = softmax(np.log(frequency) + np.outer(times, fitness), axis=1) @ fitness
    at = setting_for(population, from_paper=False)
    with np.errstate(over="ignore"):
        for effect, share in zip(*classes(at), strict=True):
            mean += share * _gain(at.U, effect, times, population.sites)
    if harm := population.deleterious:
        mean += _gain(harm.U, -harm.s, times)
    return np.asarray(mean)
