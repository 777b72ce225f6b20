"""Russian roulette for clones that are rare beside those that are at least as fit.

Such a clone has hardly any chance to leave descendants, yet most of the list would consist of
them. One that falls below the least size for its fitness is either raised to that size or lost,
with chances that keep its mean. Its chance to fix is at most its share of the fitter clones, and
that share bounds the relative error in it. The fittest clones are never touched.
"""

import numpy as np

from fitwave_sim.engines.clones.workspace import LEVELS
from fitwave_sim.kernels.compilation import hot
from fitwave_sim.kernels.generator import State
from fitwave_sim.kernels.sampling import events


@hot
def set_least_sizes(
    grid: State, model: State, living: np.ndarray, total: float, low: float, top: float
) -> None:
    """Tabulate the least size at even levels of fitness, from `low` to `top`."""
    grid.lowest_level, grid.levels_per_unit = low, (LEVELS - 1.5) / (top - low + 1e-300)
    for level in range(LEVELS):
        grid.least[level] = 0.0
    if len(living) <= 2:  # There is nothing to save.
        return
    for clone in living:
        if clone.fitness >= low:
            place = min((clone.fitness - low) * grid.levels_per_unit, LEVELS - 2.0)
            grid.least[np.uint64(place)] += clone.size
    fitter, share = 0.0, model.outnumbered / total
    for level in range(LEVELS - 1, -1, -1):
        fitter += grid.least[np.uint64(level)]
        grid.least[np.uint64(level)] = min(fitter * share, model.rare)


@hot
def played(state: State, grid: State, size: float, fitness: float) -> float:
    """The size that is left of a clone after the roulette."""
    level = (fitness - grid.lowest_level) * grid.levels_per_unit + 1
    least = grid.least[np.uint64(max(0.0, min(level, LEVELS - 1.0)))]
    return least * events(state, size / least) if size < least else size
