"""The survival closure as a method of prediction."""

from functools import lru_cache

from fitwave_theory.model.effects import Effects
from fitwave_theory.model.features import Support
from fitwave_theory.model.population import Population, checked_population
from fitwave_theory.prediction.solution import Solution
from fitwave_theory.survival.closure import Closure
from fitwave_theory.survival.wave import SteadyState


def closure_of(population: Population) -> Closure:
    """The closure for a population of constant size whose only mutations are beneficial."""
    checked_population(population)
    Support({"effects", "start"}).require(population, "the survival closure")
    kind = population.beneficial
    return Closure(float(population.N), kind.rate, kind.effects, population.model)


@lru_cache(maxsize=4)
def wave_of(population: Population) -> SteadyState:
    """The solved closure. It is kept, because a prediction and its details both ask for it."""
    return closure_of(population).solve()


@lru_cache(maxsize=256)
def survival(population: Population) -> Solution:
    """The speed and the lead; for a distribution, also the one s and U that are equivalent."""
    wave = wave_of(population)
    if not isinstance(population.s, Effects):
        return Solution(wave.v, wave.lead)
    s = min(wave.fixed.moment(1), 1.0)
    return Solution(wave.v, wave.lead, s, closure_of(population).equivalent_rate(wave.v, s))
