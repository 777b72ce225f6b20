"""Free recombination as the frequencies of the segregating mutations, in linkage equilibrium.

Each locus is a population of two classes, and is selected and sampled as such. The others reach
it only through the variance of fitness, which is measured at every step and adds to its drift as
background.py explains.
"""

import math
from typing import NamedTuple

import numpy as np

from fitwave_sim.engines.recombination.background import added_drift
from fitwave_sim.kernels import branching, classes
from fitwave_sim.kernels.classes import FINISHED, FRONT, FULL, MEAN, PAUSED, VARIANCE, Model
from fitwave_sim.kernels.compilation import cold, hot, lean_kernel
from fitwave_sim.kernels.generator import State, exponential, uniform
from fitwave_sim.kernels.intervals import (
    birth_rate,
    is_sampled,
    selection,
    size_at,
    skip_clonal_wait,
)
from fitwave_sim.kernels.newcomers import LEAST_BIRTH_RATE, add_owed_mutations, room_for
from fitwave_sim.kernels.sampling import events
from fitwave_sim.kernels.small_counts import tabulated_poisson

# `origin` adds up the jumps that have fixed. `count` loci segregate, and the next step may need
# room for `wanted` more. `taken` sites are fixed or segregating. Mutations are still owed for the
# time `pending`.
_COUNTS = ("count", "wanted", "taken", "budget")
# numba would take a record that began as `classes.STATE` for a subtype of it, and warn.
STATE = np.dtype([("pending", "f8"), *((name, "i8") for name in _COUNTS), *classes.STATE.descr])

# One kind of mutation, and how many such have fixed. For the current interval, `gain` is that of a
# step, `gains` those of `branching.quadrature`, and `family` the size of a new surviving family.
# `size` is the N whose drift it has in the current step.
ALLELE = np.dtype(
    [
        ("jump", "i8"),
        ("rate", "f8"),
        ("sensitivity", "f8"),
        ("fixed", "i8"),
        ("gain", "f8"),
        ("gains", "f8", 3),
        ("family", "f8"),
        ("size", "f8"),
    ]
)
LOCUS = np.dtype([("frequency", "f8"), ("allele", "i8")])


class Pool(NamedTuple):
    """The arrays of one replicate."""

    alleles: np.ndarray
    loci: np.ndarray
    pair: np.ndarray  # Working space for the two classes of one locus.


@lean_kernel
def advance_loci(
    model: Model, intervals: np.ndarray, states: np.ndarray, pool: Pool, observed: np.ndarray
) -> int:
    """Run one replicate through the intervals, until the budget or an array runs out."""
    state = states[0]
    while state.stop < len(intervals):
        status = _cross(state, pool, model, intervals[state.stop])
        if status != FINISHED:
            return status
        _observe(state, pool, model, observed[state.stop])
        state.stop, state.step = state.stop + 1, 0
    return FINISHED


@hot
def _variance(state: State, pool: Pool, model: Model) -> float:
    total = 0.0
    for locus in pool.loci[: state.count]:
        jump = float(pool.alleles[np.uint64(locus.allele)].jump)
        total += jump * jump * locus.frequency * (1 - locus.frequency)
    return total * model.unit**2


@cold
def _observe(state: State, pool: Pool, model: Model, out: np.ndarray) -> None:
    level, found = float(state.origin), float(state.taken)
    for locus in pool.loci[: state.count]:
        jump = pool.alleles[locus.allele].jump
        level, found = level + jump * locus.frequency, found - (jump > 0) * (1 - locus.frequency)
    out[MEAN], out[VARIANCE] = level * model.unit, _variance(state, pool, model)
    out[FRONT] = math.nan
    add_owed_mutations(model, state.pending, found, out)


@hot
def _cross(state: State, pool: Pool, model: Model, interval: State) -> int:
    duration, births = interval.step, birth_rate(model, interval)
    weights = branching.quadrature(0.0, duration, interval.growth)[1]
    arrivals = 0.0  # The new loci of one step, for each individual and generation of mutation.
    for allele in pool.alleles:
        effect = allele.jump * selection(model, interval)
        g0, g1, g2 = branching.quadrature(effect, duration, interval.growth)[0]
        allele.gain, allele.gains[0], allele.gains[1], allele.gains[2] = g1 * g1, g0, g1, g2
        own_births = max(births + allele.jump * model.unit, LEAST_BIRTH_RATE)
        family = branching.family_size(own_births, branching.discounted(weights, (g0, g1, g2)))
        allele.family = 1.0 if model.discrete else family
        arrivals += allele.rate / allele.family
    while state.step < interval.steps:
        if state.budget < 0:
            return PAUSED
        if state.count == 0:
            skip_clonal_wait(state, model, interval)
        else:
            state.spent = math.inf
        state.budget -= state.count + len(pool.alleles) + 8

        sampled = is_sampled(model, interval, state.step)
        size = size_at(model, interval, state.step + model.discrete)
        variance = _variance(state, pool, model)
        for allele in pool.alleles:
            allele.size = size / added_drift(allele.sensitivity * variance, model.discrete)
        pulse = duration if model.discrete else state.pending + duration / 2
        state.wanted = room_for(size * pulse * arrivals)
        if state.count + state.wanted > len(pool.loci):
            return FULL
        if model.discrete:
            _select(state, pool)
        if model.beneficial.sites:
            _mutate_again(state, pool, model, pulse)
        if not model.discrete:
            _leap(state, pool, model, births, weights)
        elif sampled:
            _sample(state, pool)
        _add_loci(state, pool, model, pulse)
        _retire(state, pool, model)
        state.pending = 0.0 if model.discrete else duration / 2
        state.step += 1
    return FINISHED


@hot
def _select(state: State, pool: Pool) -> None:
    for locus in pool.loci[: state.count]:
        carriers = locus.frequency * pool.alleles[np.uint64(locus.allele)].gain
        locus.frequency = carriers / (carriers + (1 - locus.frequency))


@hot
def _mutate_again(state: State, pool: Pool, model: Model, pulse: float) -> None:
    """With a limited number of sites, a segregating mutation can arise anew."""
    exposure = model.beneficial.rate / model.beneficial.sites * pulse
    chance = exposure if model.discrete else -math.expm1(-exposure)
    for locus in pool.loci[: state.count]:
        if pool.alleles[locus.allele].jump > 0:
            locus.frequency += (1 - locus.frequency) * chance


@hot
def _sample(state: State, pool: Pool) -> None:
    """Draw the rarer allele as a Poisson count, scaled to the variance of a binomial one."""
    for locus in pool.loci[: state.count]:
        rare = min(locus.frequency, 1 - locus.frequency)
        copies = pool.alleles[np.uint64(locus.allele)].size / (1 - rare)
        drawn = min(1.0, tabulated_poisson(state, rare * copies) / copies)
        locus.frequency = drawn if locus.frequency < 0.5 else 1 - drawn


@hot
def _leap(state: State, pool: Pool, model: Model, births: float, weights: branching.Triple) -> None:
    pair = pool.pair[:2]
    for locus in pool.loci[: state.count]:
        allele = pool.alleles[np.uint64(locus.allele)]
        pair[0], pair[1] = 1 - locus.frequency, locus.frequency
        gains = allele.gains[0], allele.gains[1], allele.gains[2]
        effect = allele.jump * model.unit
        total = branching.leap(state, pair, effect, births, allele.size, gains, weights)
        locus.frequency = pair[1] / total


@hot
def _add_loci(state: State, pool: Pool, model: Model, pulse: float) -> None:
    """Add the mutations that arose at other sites, and are still there at the end of the step."""
    sites = model.beneficial.sites
    for a in range(len(pool.alleles)):
        allele, first = pool.alleles[a], state.count
        limited, unused = sites > 0 and allele.jump > 0, sites - state.taken
        rate = allele.rate * (unused / sites if limited else 1.0)
        for _ in range(events(state, allele.size * pulse * rate / allele.family)):
            share = 1 / allele.size
            if not model.discrete:
                share *= exponential(state) * allele.family * allele.gain
                share /= 1 + share
            # Two of them may have hit the same site.
            i = first + int(uniform(state) * unused) if limited else state.count
            if i >= state.count:
                i, state.count = state.count, state.count + 1
                state.taken += allele.jump > 0
                pool.loci[i].frequency, pool.loci[i].allele = 0.0, a
            pool.loci[i].frequency += (1 - pool.loci[i].frequency) * share


@hot
def _retire(state: State, pool: Pool, model: Model) -> None:
    """Take out the mutations that are lost, or as good as fixed."""
    left = np.uint64(0)
    for locus in pool.loci[: state.count]:
        frequency, allele = locus.frequency, pool.alleles[np.uint64(locus.allele)]
        if frequency >= 1 - model.negligible:
            allele.fixed += 1
            state.origin += allele.jump
        elif frequency > 0:
            pool.loci[left].frequency, pool.loci[left].allele = frequency, locus.allele
            left += np.uint64(1)
        else:
            state.taken -= allele.jump > 0
    state.count = left
