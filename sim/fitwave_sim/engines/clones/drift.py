"""The strength of drift in a tau-leap, for each model and for a whole cycle of dilution.

A leap draws from Feller's diffusion, in which a lineage of advantage x survives for good with the
chance x/b, where b is the birth rate. Any other model can leap if b(x) is set to x over that
model's own chance. A mutation then establishes exactly as often as it should, and reaches the
right mean size. Under dilution the chance is the average over the times in a cycle at which the
mutation can arise, per cell that is transferred.
"""

import math

import numpy as np

from fitwave_sim.engines.clones.workspace import BIRTH_RATES
from fitwave_theory.model.population import Population

# The advantage over one generation or one transfer. The first stands for 0.
_SELECTION = np.maximum(np.linspace(0, 8, BIRTH_RATES), 1e-7)


def _poisson_survival(selection: np.ndarray) -> np.ndarray:
    """The root p of 1 − p = exp(−p·e^selection), which is explicit in u = −ln(1 − p)."""
    u = np.geomspace(1e-7, 4000, 3000)
    chance = -np.expm1(-u)
    return np.exp(np.interp(np.log(selection), np.log(np.log(u / chance)), np.log(chance)))


def _synchronous_doublings(x: np.ndarray, cycle: float) -> np.ndarray:
    """A mutant among 2^t cells leaves a Poisson number of founders, of mean e^(x(G − t))/2^t."""
    steps = math.ceil(cycle - 1e-9)
    t = np.arange(1, steps + 1)[:, None] * (cycle / steps)
    founders = np.exp(x * (cycle - t)) / 2**t
    return np.mean(2**t * -np.expm1(-founders * _poisson_survival(x * cycle)), axis=0)


def _yule_growth(x: np.ndarray, cycle: float) -> np.ndarray:
    """The inverse of the chance is the integral of births × e^(−xu)/size over all later times."""
    t, births = (np.arange(128)[:, None] + 0.5) * (cycle / 128), math.log(2) + x
    this_cycle = -np.expm1(-births * (cycle - t)) / 2**t
    later_cycles = np.exp(-x * (cycle - t)) * np.expm1(-births * cycle) / np.expm1(-x * cycle)
    return np.mean(1 / (this_cycle + later_cycles), axis=0)


def birth_rates(population: Population, purged: float) -> tuple[np.ndarray, float]:
    """b(x) at even steps of x from 0, and that step.

    x is net of `purged`, the rate of the harmful mutations that end a line of descent.
    """
    cycle, discrete = population.demography.cycle, population.model == "wright-fisher"
    x = _SELECTION / (cycle or 1)
    if not cycle:
        births = x / _poisson_survival(x) if discrete else 1 + x + purged
    elif discrete:
        births = x / _synchronous_doublings(x, cycle)
    else:
        births = x / _yule_growth(x, cycle) * (1 + purged / (math.log(2) + x))
    return births, float(x[1])
