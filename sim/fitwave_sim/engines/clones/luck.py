"""How much more fitness a replicate will gain than it could expect: a control variate for v.

Where sweeps are few, most of the error of v is the chance in how many mutants establish. Each draw
adds to the luck what it did for a mutant's chance to establish, less what it was expected to do,
times the mutant's gain on the front. The sum has a mean of exactly zero, however rough those
chances are, and it follows the noise in fitness. Taking it from the gain puts the mean wait for a
sweep in place of the random one, and leaves no bias.
"""

import math

import numpy as np

from fitwave_sim.kernels.compilation import hot
from fitwave_sim.kernels.generator import State
from fitwave_sim.kernels.sampling import feller_transform

# A clone is safe once it is lost with a chance below e to the minus this.
_SAFE = 4.0


@hot
def take_bearings(
    grid: State, model: State, living: np.ndarray, total: float, mean: float, size: float
) -> None:
    """Find the `neutral` fitness, whose lines neither grow nor shrink, and the `front`.

    The front is the fitness that the population is all but sure to reach without another mutation.
    """
    neutral = expected = mean + model.purged
    if model.purged:  # The load is noisy, so the largest clone near that fitness is a better guide.
        largest = 0.0
        for clone in living:
            if abs(clone.fitness - expected) < model.effect / 2 and clone.size > largest:
                neutral, largest = clone.fitness, clone.size
        neutral = neutral if largest > 0.1 * total else expected
    grid.neutral = grid.front = neutral
    for clone in living:
        if clone.size / total * size * (clone.fitness - neutral) > _SAFE * model.births[0]:
            grid.front = max(grid.front, clone.fitness)


@hot
def of_packets(grid: State, model: State, parent: State, surplus: float) -> float:
    """The luck in a parent's packets, which on a lone ancestor would be worth a `surplus`."""
    chance = max(0.0, min(1 + (parent.fitness - grid.neutral) / model.effect, 2.0))
    return surplus * chance * max(0.0, min(1 + (parent.fitness - grid.front) / model.effect, 2.0))


@hot
def of_drift(grid: State, entry: State, unit: float, expected: float, families: float) -> float:
    """The luck in a leap that gave an entry so many `families`, in units of their mean size.

    One such family is lost with the chance exp(−advantage × unit).
    """
    ahead, hazard = entry.fitness - grid.front, (entry.fitness - grid.neutral) * unit
    fixing = expected * hazard / (1 + hazard)
    if ahead <= 0 or fixing > 2 * _SAFE or (entry.packet and expected >= 1):
        return 0.0
    lost = 1 - fixing if entry.packet else feller_transform(expected, hazard)
    return ahead * (lost - (math.exp(-hazard * families) if families else 1.0))
