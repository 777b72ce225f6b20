"""The interference that is left between mutations that recombine freely."""

from dataclasses import replace

import mpmath

from fitwave_theory.model.population import Population
from fitwave_theory.prediction.solution import Setting, Solution
from fitwave_theory.records.precision import to_mpf

# A carrier's background halves in each generation, so it counts 1 + 1/2 + ... = 2 times over.
_HERITABLE = 2**2


def among_unlinked(population: Population, at: Setting, alone: Solution) -> Solution:
    """Lower the speed v₀ of independent mutations to v₀ exp(−4σ²), where σ² = v + U_d s_d.

    The variance σ² in the fitness of a mutation's changing backgrounds acts on it as more drift.
    The factor 4 is that of Wright-Fisher at small s, and stands in for the other cases.
    """
    from scipy.special import lambertw

    harm, precise = population.deleterious, at.backend == "mpmath"
    number, solve = (to_mpf, mpmath.lambertw) if precise else (float, lambertw)
    load = mpmath.exp(-_HERITABLE * number(harm.U) * number(harm.s)) if harm else 1
    speed = solve(_HERITABLE * alone.v * (load if precise else float(load))).real / _HERITABLE
    return replace(alone, v=speed)
