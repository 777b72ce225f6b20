"""The living genotypes, added up by fitness class."""

import numpy as np

from fitwave_sim.engines.lineages.tree import Genotypes
from fitwave_sim.kernels import classes
from fitwave_sim.kernels.classes import Model
from fitwave_sim.kernels.compilation import cold
from fitwave_sim.kernels.generator import State
from fitwave_sim.kernels.newcomers import add_owed_mutations


@cold
def tally(state: State, store: Genotypes, model: Model) -> bool:
    """Fill the window of classes, with empty ones around it as far as a mutant can reach.

    Return false if the arrays are too short for that.
    """
    levels, sizes = store.levels[: state.living], store.sizes
    lowest = highest = levels[0]
    for i in range(len(levels)):
        lowest, highest = min(lowest, levels[i]), max(highest, levels[i])
    below, above = classes.reach(model)
    origin = lowest - below
    state.origin, state.low, state.high = origin, below, highest + 1 - origin
    if state.high + above > len(store.tally):
        return False
    for k in range(state.high + above):
        store.tally[k] = 0.0
    for i in range(len(levels)):
        store.tally[np.uint64(levels[i] - origin)] += sizes[i]
    return True


@cold
def count_founders(state: State, store: Genotypes, mean: float, time: float) -> None:
    """For each class that has just become the nearest to the mean, see whom it consists of."""
    while state.founded + 0.5 < state.origin + mean:
        state.founded += 1
        genotypes, total, largest, squares = 0, 0.0, 0.0, 0.0
        for i in range(state.living):
            if store.levels[i] == state.founded:
                size = store.sizes[i]
                genotypes, total = genotypes + 1, total + size
                largest, squares = max(largest, size), squares + size * size
        if genotypes:
            row = store.foundings[state.foundings]
            row.level, row.time, row.genotypes = state.founded, time, genotypes
            row.largest, row.identity = largest / total, squares / total**2
            state.foundings += 1


@cold
def observe(state: State, store: Genotypes, model: Model, size: float, out: np.ndarray) -> None:
    """As `classes.observe`, with the mutations that a leap still owes added as expected."""
    classes.observe(state, store.tally, model, size, out)
    total = found = 0.0
    for i in range(state.living):
        total += store.sizes[i]
        found += store.sizes[i] * store.nodes[store.owners[i]].found
    add_owed_mutations(model, state.pending, found / total, out)
