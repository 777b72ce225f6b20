"""A modifier in a travelling wave, by the records of Good and Desai (2016).

Carriers and residents each obey the survival equation with their own rates, in one wave. The ratio
of their chances multiplies the odds of the starting frequency, as in `modifier-under-interference`.

Two rules are not derived, and were chosen with simulations in view. A mutator wins or loses while
it is rare, so its wave is the residents'; but an antimutator must first become common, and slows
the wave as it does. And the larger the advantage, the less the residents' luck matters, until the
carriers succeed independently of one another.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.special import expit, logit

from fitwave_theory.model.modifier import Modifier
from fitwave_theory.model.population import Population
from fitwave_theory.prediction.closures import steady_state
from fitwave_theory.survival import lineages, offspring
from fitwave_theory.survival.wave import SteadyState

# The two fitted constants, both in the logarithm of the advantage: the scale on which luck fades,
# and how far a wave of steady speed overrates a strong mutator.
_LUCK_FADES_OVER = 4.0
_OVERRATED = 0.08
# A plot asks for one wave many times.
wave = lru_cache(maxsize=8)(steady_state)


def _log_survival(state: SteadyState, factor: float, cost: float) -> float:
    """The logarithm of the chance of a rare allele that has this factor on the wave's own rates."""
    profile = state.profile
    if factor != 1:
        medium = replace(profile.medium, U=profile.medium.U * factor)
        profile = replace(profile, w=lineages.survival_probability(medium, profile.w))
    x, at = profile.medium.x, profile.medium.x + state.shift - cost
    # Far ahead of the grid nothing competes.
    w = np.where(at > x[-1], offspring.established(state.model, at), np.interp(at, x, profile.w, 0))
    return math.log(max(profile.shares @ w, lineages.FLOOR))


def _load(state: SteadyState) -> float:
    """The rate at which harmful mutations end the lines of descent in a wave."""
    medium = state.profile.medium
    costs = medium.mutations.where(medium.mutations.effects < 0)
    chances = state.profile.averaged(state.shift + np.append(0, costs.effects))
    return medium.U * float(costs.shares @ (1 - chances[1:] / chances[0]))


def log_advantage(population: Population, modifier: Modifier, rates: float) -> float:
    """Carriers against residents, in the wave of `rates` times the residents' mutation rates.

    Its mean fitness is taken to bear the residents' load, as it bears none of the direct cost.
    """
    state = wave(replace(modifier, factor=rates).carriers(population))
    unborne = _load(state) * (1 / rates - 1)
    carriers = _log_survival(state, modifier.factor / rates, modifier.cost - unborne)
    return carriers - _log_survival(state, 1 / rates, -unborne)


def deciding_rates(modifier: Modifier) -> float:
    """The factor on the rates of the wave in which its fate is settled.

    For an antimutator it goes from halfway to its own, on a log scale, as it starts commoner.
    """
    return min(modifier.factor, 1.0) ** ((1 + modifier.frequency**2) / 2)


def chance(population: Population, modifier: Modifier) -> float:
    """The chance of fixing."""
    advantage = log_advantage(population, modifier, deciding_rates(modifier))
    advantage -= _OVERRATED * max(0.0, 1 - modifier.factor**-0.5)
    log_odds = logit(modifier.frequency) + advantage
    if advantage <= 0:
        return float(expit(log_odds))
    size = population.demography.final
    each = min(math.exp(advantage) / size, 1 - 1e-12)
    independent = -math.expm1(math.exp(logit(modifier.frequency)) * size * math.log1p(-each))
    luck = math.exp(-advantage / _LUCK_FADES_OVER)
    return float(luck * expit(log_odds) + (1 - luck) * independent)
