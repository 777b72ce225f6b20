"""What every theory of the time course starts from, and what it returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fitwave_theory.model.population import Population
from fitwave_theory.prediction.size import steady_size


@dataclass(frozen=True)
class Course:
    """Mean fitness, lead and beneficial mutations at each time, and the events on the way.

    The lead is that of the class being fed, one step beyond the fittest established one.
    """

    mean_fitness: np.ndarray
    lead: np.ndarray
    mutations: np.ndarray
    warnings: tuple[str, ...]
    establishments: np.ndarray = field(default_factory=lambda: np.empty(0))
    jumps: np.ndarray = field(default_factory=lambda: np.empty(0))


def starting_classes(population: Population) -> tuple[np.ndarray, np.ndarray]:
    """The fitness and the frequency of each class at time 0."""
    fitness, weights = np.array(population.start or [(0.0, 1.0)]).T
    return fitness, weights / weights.sum()


def starting_mean(population: Population) -> float:
    """The mean fitness at time 0."""
    fitness, frequency = starting_classes(population)
    return float(fitness @ frequency)


def size_at(population: Population, time: Any) -> Any:
    """The size, or under dilution the effective size, as the population's model counts it."""
    if population.demography.changes:
        return population.demography.at(time)
    return float(steady_size(population, as_in_paper=False))


def next_corner(population: Population, time: float, end: float) -> float:
    """The next time at which N(t) bends, so that an integrator does not step across it."""
    corners = population.demography.changes
    return next((corner for corner in corners if time < corner < end), end)
