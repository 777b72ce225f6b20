"""Appendix A: the mean fitness of an infinite population, which is equation 74 without noise.

The equation is then linear up to its normalisation, so the starting classes, the beneficial
mutations and the deleterious ones each add their own term to the mean.
"""

import numpy as np
from scipy.special import softmax

from fitwave_theory.model.features import Support
from fitwave_theory.model.population import Population
from fitwave_theory.paper.transient.first_class import mean_first_class
from fitwave_theory.records.evaluation import compiled
from fitwave_theory.symbols import N, U, s, t
from fitwave_theory.transient.ancestry import Supply
from fitwave_theory.transient.course import starting_classes

# An infinite population has no size to dilute or change, and its loci stay independent.
SUPPORT = Support(
    {
        "dilution",
        "schedule",
        "recombination",
        "start",
        "sites",
        "effects",
        "deleterious",
        "costs",
        "U = 0",
    }
)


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


def among_starting_classes(population: Population, times: np.ndarray) -> np.ndarray:
    """The mean fitness that selection gives without any mutation."""
    fitness, frequency = starting_classes(population)
    return np.asarray(softmax(np.log(frequency) + np.outer(times, fitness), axis=1) @ fitness)


def by_mutation(
    supply: Supply, sign: int, times: np.ndarray, sites: int | None = None
) -> np.ndarray:
    """What one sign of mutation adds. It is infinite once it leaves the range of a float."""
    mean, rate = np.zeros(len(times)), supply.rates.sum()
    with np.errstate(over="ignore"):
        for effect, own_rate in zip(supply.effects, supply.rates, strict=True):
            if own_rate:
                mean += own_rate / rate * _gain(rate, sign * effect, times, sites)
    return mean


def deterministic(population: Population, times: np.ndarray) -> np.ndarray:
    """The mean fitness at each time, or NaN for a population that the appendix does not cover."""
    if SUPPORT.lacks(population):
        return np.full(len(times), np.nan)
    gained = by_mutation(Supply.of(population.beneficial), 1, times, population.sites)
    lost = by_mutation(Supply.of(population.harmful), -1, times)
    return np.asarray(among_starting_classes(population, times) + gained + lost)
