"""The branching model of classes/gillespie.py, one event at a time, on genotypes."""

import numpy as np

from fitwave_sim.engines.lineages import by_class
from fitwave_sim.engines.lineages.mutants import add_genotype, beneficial_rate, mutate_once
from fitwave_sim.engines.lineages.tree import Genotypes
from fitwave_sim.kernels import classes
from fitwave_sim.kernels.classes import FINISHED, FULL, PAUSED, Model
from fitwave_sim.kernels.compilation import hot, lean_kernel
from fitwave_sim.kernels.generator import State, exponential, uniform
from fitwave_sim.kernels.sampling import pick


@lean_kernel
def cross_exactly(
    model: Model,
    intervals: np.ndarray,
    states: np.ndarray,
    store: Genotypes,
    start: float,
    observed: np.ndarray,
) -> int:
    """As `genotypes.cross`, on whole individuals and at a constant size."""
    state = states[0]
    interval = intervals[state.stop]
    state.wanted = 1
    while state.budget >= 0:
        state.budget -= state.living + 4
        if (
            not by_class.tally(state, store, model)
            or state.living == len(store.sizes)
            or state.nodes == len(store.nodes)
            or state.foundings + state.high > len(store.foundings)
        ):
            return FULL
        size, mean = classes.total_and_mean(store.tally[: state.high])
        by_class.count_founders(state, store, mean, start + state.time)
        turnover = _rates(state, store, model, mean) if state.living > 1 else 0.0
        mutations = size * (model.beneficial.rate + model.harmful.rate)
        state.time += exponential(state) / (turnover + mutations)
        if state.time >= interval.steps * interval.step:
            by_class.observe(state, store, model, size, observed)
            return FINISHED
        if uniform(state) * (turnover + mutations) < turnover:
            parent = _member(state, store, pick(state, store.growth[: state.high], turnover))
            victim = _member(state, store, pick(state, store.family[: state.high], turnover))
            store.sizes[parent] += 1
            _remove_one(state, store, victim)
        else:
            _mutate(state, store, model, size, start + state.time)
    return PAUSED


@hot
def _rates(state: State, store: Genotypes, model: Model, mean: float) -> float:
    """Put each class's births in `growth` and its deaths in `family`, and return their total."""
    turnover = 0.0
    for k in range(state.high):
        x = (k - mean) * model.unit
        store.growth[k] = store.tally[k] * max(1 + x, 0.0)
        store.family[k] = store.tally[k] * max(1.0, -x)
        turnover += store.growth[k]
    return turnover


@hot
def _member(state: State, store: Genotypes, k: int) -> int:
    """The genotype of a random member of a class."""
    mark, i = uniform(state) * store.tally[k], -1
    while mark >= 0:
        i += 1
        if store.levels[i] == state.origin + k:
            mark -= store.sizes[i]
    return i


@hot
def _mutate(state: State, store: Genotypes, model: Model, size: float, time: float) -> None:
    i = pick(state, store.sizes[: state.living], size)
    parent, loss = store.owners[i], model.harmful.rate
    mark = uniform(state) * (model.beneficial.rate + loss)
    # Otherwise it already has the mutation at this site.
    if mark < loss + beneficial_rate(model, store.nodes[parent].found):
        node = mutate_once(state, store.nodes, model, parent, mark >= loss, time)
        add_genotype(state, store, node, 1.0)
        _remove_one(state, store, i)


@hot
def _remove_one(state: State, store: Genotypes, i: int) -> None:
    store.sizes[i] -= 1
    if store.sizes[i] == 0:
        state.living = last = state.living - 1
        store.sizes[i], store.levels[i] = store.sizes[last], store.levels[last]
        store.owners[i] = store.owners[last]
