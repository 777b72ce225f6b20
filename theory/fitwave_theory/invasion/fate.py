"""Which theory gives a modifier's chance of fixing, and when to doubt it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fitwave_theory.diagnostics import NoSolutionError
from fitwave_theory.invasion import interference, one_sweep
from fitwave_theory.model.modifier import Modifier
from fitwave_theory.model.population import Population
from fitwave_theory.survival.method import closure_of

# Between these values of NU, the rare-mutation limit gives way to the survival equation.
_CROSSOVER = (0.03, 0.3)
# validation/invasion.py measures the errors within these limits.
_LEAST_FACTOR = 0.1
_MOST_U_OVER_S = 2.0
_MOST_LOAD = 0.5
_MOST_CHANGE_WITH_WAVE = 1.5
# With harmful mutations the survival equation has a floor a little below this.
_LEAST_ADVANTAGE = 1e-7


@dataclass(frozen=True)
class Fate:
    """The chance of fixing, the name of the theory behind it, and the reasons to doubt it."""

    probability: float
    theory: str
    warnings: tuple[str, ...] = ()


def fate(population: Population, modifier: Modifier) -> Fate:
    """The fate of a modifier that enters this population's steady state."""
    if modifier.factor == 1 and not modifier.cost:
        return Fate(modifier.frequency, "neutrality")
    population = replace(population, start=None)
    closure = closure_of(population)
    supply, (rare_below, wave_above) = closure.N * closure.U, _CROSSOVER
    doubts = tuple(_strains(population, modifier, supply))
    in_wave = _in_wave(population, modifier, supply) if supply > rare_below else None
    if in_wave and supply >= wave_above:
        return replace(in_wave, warnings=doubts + in_wave.warnings)
    alone = one_sweep.chance(population, modifier, closure.N, closure.model)
    doubts += tuple(_strains_of_one_sweep(population))
    if not in_wave:
        return Fate(alone, "rare-mutation limit", doubts)
    weight = math.log(supply / rare_below) / math.log(wave_above / rare_below)
    between = in_wave.probability**weight * alone ** (1 - weight)
    theory = "between the rare-mutation limit and the survival equation"
    return Fate(between, theory, doubts + in_wave.warnings)


def _in_wave(population: Population, modifier: Modifier, supply: float) -> Fate | None:
    """The survival equation's answer. If it has none and NU < 1, the rare limit must serve."""
    try:
        with np.errstate(all="ignore"):
            chance = interference.chance(population, modifier)
            doubts = tuple(_strains_of_wave(population, modifier, chance))
    except NoSolutionError as reason:
        if supply < 1:
            return None
        raise NoSolutionError(str(reason).removesuffix(". Use simulate")) from None
    return Fate(chance, "survival equation", doubts)


def _strains(population: Population, modifier: Modifier, supply: float) -> Iterator[str]:
    gains = population.beneficial
    if _CROSSOVER[0] * (1 + 1e-9) < supply < 1 - 1e-9:
        yield (
            f"NU = {supply:.3g} is between {_CROSSOVER[0]:g} and 1, where sweeps neither come one "
            "at a time nor make a steady wave, so the chance may be 50% off"
        )
    if supply and modifier.factor < _LEAST_FACTOR:
        yield (
            f"the factor {modifier.factor:.3g} is below {_LEAST_FACTOR:g}: such an antimutator "
            "fixes mostly with sweeps that were under way, so the chance may be several times off"
        )
    if (ratio := gains.rate * modifier.factor / gains.effects.mean) > _MOST_U_OVER_S:
        yield (
            f"the modifier's U/s = {ratio:.3g} is above {_MOST_U_OVER_S:g}, where its fitness no "
            "longer moves in steps, so the chance may be more than 25% off"
        )


def _strains_of_wave(population: Population, modifier: Modifier, chance: float) -> Iterator[str]:
    if chance < _LEAST_ADVANTAGE * modifier.frequency:
        yield (
            f"the chance is below {_LEAST_ADVANTAGE:g} of a neutral allele's, and the theory says "
            "no more than that: the modifier hardly ever fixes"
        )
    if (rates := interference.deciding_rates(modifier)) == 1 or modifier.factor < _LEAST_FACTOR:
        return
    slowed, unslowed = (interference.log_advantage(population, modifier, x) for x in (rates, 1.0))
    if abs(slowed - unslowed) / (1 + modifier.frequency**2) > _MOST_CHANGE_WITH_WAVE:
        yield (
            "this antimutator slows the wave so much while it spreads that the chance may be off "
            "by a factor of two"
        )


def _strains_of_one_sweep(population: Population) -> Iterator[str]:
    if (harm := population.harmful) and (load := harm.rate / harm.effects.mean) > _MOST_LOAD:
        yield (
            f"U_d/s_d = {load:.3g} is above {_MOST_LOAD:g}, and the rare-mutation limit leaves out "
            "background selection and the ratchet, so the chance may be more than 25% off"
        )
