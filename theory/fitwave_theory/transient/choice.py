"""Which theory of the time course suits a population, and over how long a time."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fitwave_theory.model.features import Support
from fitwave_theory.model.population import Population
from fitwave_theory.prediction.regimes import MAX_LEAD_FITNESS, MIN_NS, above, below
from fitwave_theory.prediction.solution import DRIFT_FACTOR
from fitwave_theory.transient.course import Course, size_at, starting_classes
from fitwave_theory.transient.quasi_steady import SteadyStates, quasi_steady
from fitwave_theory.transient.stepwise import stepwise

METHODS = ("stepwise", "quasi-steady", "best")
MAX_GENERATIONS = 1e15

_STEPWISE = Support({"dilution", "schedule", "sites", "start"})
SUPPORT = _STEPWISE.plus("effects", "deleterious", "recombination")
# Past so many steps, the stepwise algorithm's error in the speed outweighs the initial lag.
_STEPS_WORTH_FOLLOWING = 40
_MAX_STEPS = 2000
_MIN_NU = 0.25
_MIN_SWEEPS = 10


def default_generations(states: SteadyStates) -> float:
    """A round number of generations that shows the approach to the steady state, or its change."""
    population = states.population
    speed, lead, effect = (float(x[0]) for x in states.at(0, 0))
    length = min(4 * lead + 2, _STEPS_WORTH_FOLLOWING - 10) * effect / speed
    if population.recombination != "none":
        length = max(
            length, 2 * _MIN_SWEEPS * math.log(2 + size_at(population, 0) * effect) / effect
        )
    if population.sites:
        doublings = np.append(0, length * 2 ** np.arange(-4, 160, 0.25))
        gain = quasi_steady(states, doublings[doublings <= MAX_GENERATIONS]).mean_fitness
        length += doublings[np.argmax(gain - gain[0] >= 0.9 * (gain[-1] - gain[0]))]
    length = max(population.demography.changes, default=0) or length
    power = 10 ** max(0, math.floor(math.log10(length)) - 1)
    return float(min(math.ceil(length / power) * power, MAX_GENERATIONS))


def followed(
    population: Population, method: str, times: np.ndarray, steady: Course, effect: float
) -> tuple[str, Course]:
    """The course by the method asked for, given the quasi-steady one and the effect that fixes."""
    steps = (steady.mean_fitness[-1] - steady.mean_fitness[0]) / effect
    size = np.min(size_at(population, times)) * DRIFT_FACTOR[population.model]
    if method == "best":
        concurrent = size * float(population.U) >= _MIN_NU and size * effect >= MIN_NS
        brief = concurrent and steps <= _STEPS_WORTH_FOLLOWING
        varied = population.start and steps <= _MAX_STEPS
        method = (
            "stepwise" if (brief or varied) and not _STEPWISE.lacks(population) else "quasi-steady"
        )
    if method == "quasi-steady":
        sweeps = times[-1] / min(size, math.log(2 + size * effect) / effect)
        return method, replace(steady, warnings=(*steady.warnings, *_left_out(population, sweeps)))
    _STEPWISE.require(population, "the stepwise algorithm", "use the method 'quasi-steady'")
    if steps > _MAX_STEPS:
        raise ValueError(
            f"generations = {times[-1]:g} would take about {steps:.3g} establishments, and the "
            f"stepwise algorithm follows at most {_MAX_STEPS:,}; use the method 'quasi-steady'"
        )
    course = stepwise(population, times)
    return method, replace(course, warnings=tuple(_doubts(population, size, course)))


def _left_out(population: Population, sweeps: float) -> Iterator[str]:
    why = "the quasi-steady course leaves out the lag of about one sweep at the start"
    yield from below("the course's length in sweeps", sweeps, _MIN_SWEEPS, why)
    if population.start:
        yield "the quasi-steady course keeps the mean of `start`, and leaves out its variation"
    if harm := population.harmful:
        yield (
            "the quasi-steady course leaves out the load of deleterious mutations, which lowers "
            f"the mean once, by up to U_d = {harm.rate:g}"
        )


def _doubts(population: Population, size: float, course: Course) -> Iterator[str]:
    s = float(population.s)
    yield from below("Ns", size * s, MIN_NS, "the theory assumes Ns ≫ 1, or weak drift")
    why = "the theory assumes qs ≪ 1, or a small lead in fitness"
    yield from above("qs", course.lead.max() * s, MAX_LEAD_FITNESS, why)
    why = "each wait is so uncertain that the mean of many lines is smooth, unlike this typical one"
    yield from below("NU", size * float(population.U), _MIN_NU, why)
    fitness, frequency = starting_classes(population)
    ahead = fitness[-1] - fitness @ frequency
    if ahead > 0:
        why = "drift often loses the fittest starting class, which the algorithm takes as safe"
        yield from below("size × advantage", size * frequency[-1] * ahead, 3, why)
