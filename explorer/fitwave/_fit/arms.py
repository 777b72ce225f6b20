"""The treatments of a planned experiment, simulated, and the difference between them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fitwave_sim.simulation import simulation
from fitwave_sim.timetable import tick
from fitwave_theory.model.population import Population

RECORDS = 100
# A simulated difference counts only if it is this many of its own standard errors.
RESOLVED = 4
# No assay is finer. Without a floor, the few unselected mutants in a line would count as a gain.
MIN_NOISE = 1e-6


@dataclass(frozen=True)
class Arm:
    """Many simulated lines of one treatment: `fitness` is their gain, as (lines, times)."""

    population: Population
    times: np.ndarray
    fitness: np.ndarray

    @classmethod
    def simulated(cls, population: Population, generations: float, count: int, seed: int) -> "Arm":
        unit = tick(population) or 1
        every = unit * max(1, round(generations / RECORDS / unit))
        end = unit * max(1, round(generations / unit)) if tick(population) else generations
        run = simulation(population, end, count, seed, record_every=every)
        return cls(population, run.times, run.mean_fitness - run.mean_fitness[:, :1])

    def moments(self, times: Any) -> tuple[Any, Any]:
        """The mean and variance between lines."""
        mean, variance = self.fitness.mean(0), self.fitness.var(0, ddof=1)
        return np.interp(times, self.times, mean), np.interp(times, self.times, variance)


def contrast(arms: list[Arm], times: Any, noise: float) -> tuple[Any, Any, Any]:
    """The difference, each arm's variance of an assay, and whether the simulation is sure.

    A single arm is compared with its ancestor, at 0.
    """
    means, variances = np.array([arm.moments(times) for arm in arms]).swapaxes(0, 1)
    difference = means[-1] - means[:-1].sum(0)
    resolved = abs(difference) > RESOLVED * np.sqrt(variances.sum(0) / len(arms[0].fitness))
    return difference, variances + max(noise, MIN_NOISE) ** 2, resolved
