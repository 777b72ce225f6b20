"""The main loop over genotypes. Their sum over each class follows the law of classes/stepping.py.

There, the mutants that flow into a class are drawn together with it. Here they are drawn apart,
and each individual or family that results is a new genotype.
"""

import math

import numpy as np

from fitwave_sim.engines.lineages import by_class
from fitwave_sim.engines.lineages.mutants import add_genotype, mutant_share, new_mutant
from fitwave_sim.engines.lineages.tree import Genotypes
from fitwave_sim.kernels import branching, classes, wright_fisher
from fitwave_sim.kernels.classes import FINISHED, FULL, PAUSED, Model
from fitwave_sim.kernels.compilation import cold, hot, lean_kernel
from fitwave_sim.kernels.generator import State, exponential, uniform
from fitwave_sim.kernels.intervals import (
    birth_rate,
    is_sampled,
    selection,
    size_at,
    skip_clonal_wait,
)
from fitwave_sim.kernels.newcomers import LEAST_BIRTH_RATE, room_for
from fitwave_sim.kernels.sampling import binomial, events, feller
from fitwave_sim.kernels.small_counts import tabulated_poisson

# How a step draws: by Feller's law, as Poisson counts, not at all, or as a multinomial sample.
_LEAP, _SAMPLE, _GROW, _SAMPLE_EXACTLY = range(4)


@lean_kernel
def cross(
    model: Model,
    intervals: np.ndarray,
    states: np.ndarray,
    store: Genotypes,
    start: float,
    observed: np.ndarray,
) -> int:
    """Run one replicate from the time `start` to its next stop, unless something runs out."""
    state = states[0]
    interval = intervals[state.stop]
    duration, above = interval.step, classes.reach(model)[1]
    gains, weights = branching.quadrature(selection(model, interval), duration, interval.growth)
    while True:
        if not by_class.tally(state, store, model):
            return FULL
        if state.step == interval.steps:
            by_class.observe(state, store, model, size_at(model, interval, state.step), observed)
            return FINISHED
        if state.budget < 0:
            return PAUSED
        if state.living == 1:
            skip_clonal_wait(state, model, interval)
        else:
            state.spent = math.inf
        window, time = store.tally[: state.high + above], start + state.step * duration
        state.budget -= state.living + len(window)
        total, mean = classes.total_and_mean(window)

        if model.discrete:
            size, pulse, law = size_at(model, interval, state.step + 1), duration, _SAMPLE
            if not is_sampled(model, interval, state.step):
                law = _GROW
            elif size < model.exact_below:
                law = _SAMPLE_EXACTLY
            _selection_law(store.growth, window, gains[1] * gains[1], size)
            packet, packets = 1.0, size
        else:
            # Continuous mutation is a pulse between two leaps, as in classes/stepping.py.
            size, pulse = size_at(model, interval, state.step), state.pending + duration / 2
            births, law = birth_rate(model, interval), _LEAP
            packet = _leap_law(store, window, model.unit, births, size, gains, weights)
            packets = total / packet
        if not _has_room(state, store, model, packets * mutant_share(model, 0, pulse)):
            return FULL
        by_class.count_founders(state, store, mean, time)
        if law == _SAMPLE_EXACTLY:
            _sample_exactly(state, store, size)
        _step(state, store, model, law, pulse, packet, time + duration * model.discrete)
        state.pending = 0.0 if model.discrete else duration / 2
        state.step += 1


@hot
def _has_room(state: State, store: Genotypes, model: Model, expected: float) -> bool:
    most = room_for(expected)
    state.wanted = most * (model.beneficial.most + model.harmful.most)
    return (
        state.living + most <= len(store.sizes)
        and state.nodes + state.wanted <= len(store.nodes)
        and state.foundings + state.high <= len(store.foundings)
    )


@hot
def _selection_law(growth: np.ndarray, window: np.ndarray, gain: float, size: float) -> None:
    """The expected offspring of one member of each class, when there are to be `size` in all."""
    weight = size / wright_fisher.select(window, gain)
    for k in range(len(window)):
        growth[k] = weight
        weight *= gain


@hot
def _leap_law(
    store: Genotypes,
    window: np.ndarray,
    unit: float,
    births: float,
    size: float,
    gains: branching.Triple,
    weights: branching.Triple,
) -> float:
    """Tabulate the law of `branching.leap` for each class, and return the smallest family."""
    total, mean = classes.total_and_mean(window)
    terms = branching.drift_terms(window, size, gains, weights)
    grown, smallest = 1 / total, math.inf
    for k in range(len(window)):
        own_births = max(births + (k - mean) * unit, LEAST_BIRTH_RATE)
        store.family[k] = branching.family_size(own_births, terms)
        store.growth[k], smallest = grown, min(smallest, store.family[k])
        terms, grown = branching.discounted(terms, gains), grown * (gains[1] * gains[1])
    return smallest


@cold
def _sample_exactly(state: State, store: Genotypes, size: float) -> None:
    sizes, total = store.sizes[: state.living], 0.0
    for i in range(len(sizes)):
        sizes[i] *= store.growth[store.levels[i] - state.origin]
        total += sizes[i]
    wright_fisher.sample_exactly(state, sizes, total, size)
    state.budget -= int(size)


@cold
def _step(
    state: State, store: Genotypes, model: Model, law: int, pulse: float, packet: float, time: float
) -> None:
    """Draw each genotype's mutants, then what is left of it, and forget those that died out.

    Mutants leave in a Poisson number of packets. In a leap, a packet is no larger than any
    family, and founds one with the ratio of their sizes.
    """
    sizes, levels, origin = store.sizes[: state.living], store.levels, state.origin
    share, per_packet = mutant_share(model, 0, pulse), 1 / packet
    if law in (_SAMPLE, _GROW):
        for i in range(len(sizes)):
            sizes[i] *= store.growth[np.uint64(levels[i] - origin)]
    for i in range(len(sizes)):
        if model.beneficial.sites:
            share = mutant_share(model, store.nodes[store.owners[i]].found, pulse)
        if law == _SAMPLE_EXACTLY:
            mutants = int(binomial(state, sizes[i], share) if share < 1 else sizes[i])
            sizes[i] -= mutants
        else:
            mutants = events(state, sizes[i] * share * per_packet)
            sizes[i] *= 1 - share
        for _ in range(mutants):
            _add_mutant(state, store, model, store.owners[i], pulse, share, packet, time)
    if law == _SAMPLE:
        for i in range(len(sizes)):
            sizes[i] = tabulated_poisson(state, sizes[i])
    elif law == _LEAP:
        for i in range(len(sizes)):
            k = np.uint64(levels[i] - origin)
            sizes[i] = feller(state, sizes[i] / store.family[k]) * store.family[k] * store.growth[k]
    _close_gaps(state, store)


@hot
def _close_gaps(state: State, store: Genotypes) -> None:
    sizes, levels, owners, left = store.sizes, store.levels, store.owners, np.uint64(0)
    for i in range(state.living):
        if sizes[i] > 0:
            sizes[left], levels[left], owners[left] = sizes[i], levels[i], owners[i]
            left += np.uint64(1)
    if left == 0:  # As rare as in `branching.leap`.
        sizes[0] = 1.0
    state.living = max(1, np.int64(left))


@hot
def _add_mutant(
    state: State,
    store: Genotypes,
    model: Model,
    parent: int,
    pulse: float,
    share: float,
    packet: float,
    time: float,
) -> None:
    before, size = state.nodes, 1.0
    node = new_mutant(state, store, model, parent, pulse, share, time)
    if not model.discrete:
        k = store.nodes[node].level - state.origin
        if uniform(state) * store.family[k] >= packet:
            state.nodes = before
            return
        size = exponential(state) * store.family[k] * store.growth[k]
    add_genotype(state, store, node, size)
