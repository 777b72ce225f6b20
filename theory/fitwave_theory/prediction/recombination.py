"""The interference that is left between mutations that recombine freely."""

from dataclasses import replace
from typing import Any

import mpmath
import numpy as np

from fitwave_theory.model.mutations import MutationClass
from fitwave_theory.model.population import Population
from fitwave_theory.paper.effects.quadrature import few_classes
from fitwave_theory.records.precision import to_mpf
from fitwave_theory.solution import Setting, Solution

# A carrier's background halves in each generation, so it counts 1 + 1/2 + ... = 2 times over.
_HERITABLE = 2**2


def among_unlinked(population: Population, at: Setting, alone: Solution) -> Solution:
    """Lower the speed v₀ of independent mutations to v₀ exp(−4σ²), where σ² = v + U_d s_d.

    The variance σ² in the fitness of a mutation's changing backgrounds acts on it as more drift.
    The factor 4 is that of Wright-Fisher at small s, and stands in for the other cases.
    """
    from scipy.special import lambertw

    harm, precise = population.harmful, at.backend == "mpmath"
    number, solve = (to_mpf, mpmath.lambertw) if precise else (float, lambertw)
    load = mpmath.exp(-_HERITABLE * number(harm.rate) * number(harm.effects.mean)) if harm else 1
    speed = solve(_HERITABLE * alone.v * (load if precise else float(load))).real / _HERITABLE
    if harm:
        speed = speed - _fixed_by_drift(at, harm)
    return replace(alone, v=speed)


def _fixed_by_drift(at: Setting, harm: MutationClass) -> Any:
    """The loss to harmful mutations that each fix on their own, with Kimura's chance."""
    if at.backend == "mpmath":
        cost = to_mpf(harm.effects.mean)
        return to_mpf(harm.rate) * cost * at.N * cost / mpmath.expm1(at.N * cost)
    from scipy.special import exprel

    costs, shares = few_classes(harm.effects)
    return harm.rate * (1 / exprel(np.multiply.outer(at.N, costs))) @ (shares * costs)
