"""The survival closure as a method of prediction."""

from functools import lru_cache

from fitwave_theory.diagnostics import NoSolutionError
from fitwave_theory.effect_distributions import Discrete, Effects
from fitwave_theory.population import Population, checked_population, options_of
from fitwave_theory.prediction.solution import Solution
from fitwave_theory.survival.closure import Closure, Wave


def closure_of(population: Population) -> Closure:
    """The closure for a population of constant size whose only mutations are beneficial."""
    checked_population(population)
    if options := options_of(population) - {"effects", "start"}:
        raise NoSolutionError(
            f"the survival closure does not cover a population with {', '.join(sorted(options))}"
        )
    s = population.s
    effects = s if isinstance(s, Effects) else Discrete({s: 1})
    return Closure(float(population.N), float(population.U), effects, population.model)


@lru_cache(maxsize=8)
def wave_of(population: Population) -> Wave:
    """The solved closure. It is kept, because a prediction and its details both ask for it."""
    return closure_of(population).solve()


def survival(population: Population) -> Solution:
    """The speed, and the lead counted in the mean effect that fixes."""
    wave = wave_of(population)
    s = wave.profile.mean_fixed_effect
    varied = isinstance(population.s, Effects)
    return Solution(wave.v, wave.profile.lead / s, s=s if varied else None)
