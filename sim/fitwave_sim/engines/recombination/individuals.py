"""Free recombination with every genome written out. This is its definition.

Each offspring has two parents, drawn independently as an asexual one's only parent would be, and
takes each locus from either with equal chance. In the branching model it replaces an individual
picked at random; births and mutations come at the rates 1 and U for each individual.
"""

import math
from typing import NamedTuple

import numpy as np

from fitwave_sim.kernels.classes import FINISHED, FRONT, FULL, MEAN, PAUSED, VARIANCE, Model
from fitwave_sim.kernels.compilation import cold, hot, lean_kernel
from fitwave_sim.kernels.generator import State, bits, uniform
from fitwave_sim.kernels.intervals import skip_clonal_wait
from fitwave_sim.kernels.newcomers import room_for
from fitwave_sim.kernels.sampling import events

_ONE = np.uint64(1)
# A single bit times this number has a top six bits of its own (a de Bruijn sequence).
_SPREADER = 0x03F79D71B4CB0A89
_POSITION = np.argsort([(_SPREADER << bit) % 2**64 >> 58 for bit in range(64)])


class Genomes(NamedTuple):
    """The arrays of one replicate. Locus i is bit i % 64 of word i // 64."""

    alleles: np.ndarray
    slots: np.ndarray  # For each locus, 1 + its allele, or 0 if it is not in use.
    words: np.ndarray  # (words, individuals)
    offspring: np.ndarray
    levels: np.ndarray  # Each individual's sum of jumps, without those that have fixed.
    weights: np.ndarray


@lean_kernel
def advance_genomes(
    model: Model, intervals: np.ndarray, states: np.ndarray, genomes: Genomes, observed: np.ndarray
) -> int:
    """As `loci.advance_loci`, at a constant size and in steps of at most one generation."""
    state, size = states[0], len(genomes.levels)
    rate = model.beneficial.rate + model.harmful.rate
    while state.stop < len(intervals):
        interval = intervals[state.stop]
        while state.step < interval.steps:
            state.wanted = room_for(size * rate)
            if state.budget < 0 or state.count + state.wanted > len(genomes.slots):
                return PAUSED if state.budget < 0 else FULL
            if state.count == 0:
                skip_clonal_wait(state, model, interval)
            else:
                state.spent = math.inf
            if model.discrete:
                _generation(state, genomes, model)
            else:
                _births_and_mutations(state, genomes, model, interval.step)
            state.budget -= size * (len(genomes.words) + state.count // 8) + 8
            if state.count:
                _retire(state, genomes)
            state.step += 1
        _observe(state, genomes.levels, model, observed[state.stop])
        state.stop, state.step = state.stop + 1, 0
    return FINISHED


@hot
def _observe(state: State, levels: np.ndarray, model: Model, out: np.ndarray) -> None:
    mean, squares = _total_and_top(levels)[0] / len(levels), 0.0
    for level in levels:
        squares += (level - mean) ** 2
    out[MEAN], out[FRONT] = (state.origin + mean) * model.unit, math.nan
    out[VARIANCE] = squares / len(levels) * model.unit**2


@hot
def _total_and_top(levels: np.ndarray) -> tuple[int, int]:
    total, top = 0, levels[0]
    for level in levels:
        total, top = total + level, max(top, level)
    return total, top


@hot
def _anyone(state: State, count: int) -> int:
    return int(uniform(state) * count)


@hot
def _conceive(
    state: State, genomes: Genomes, mother: int, father: int, target: np.ndarray, child: int
) -> int:
    """Write the genome of an offspring into a column of `target`, and return its level."""
    level = 0
    for w in range(len(genomes.words)):
        maternal = bits(state)
        word = genomes.words[w, mother] & maternal | genomes.words[w, father] & ~maternal
        target[w, child] = word
        while word:
            lowest = word & (~word + _ONE)
            slot = 64 * w + _POSITION[lowest * np.uint64(_SPREADER) >> np.uint64(58)]
            level += genomes.alleles[genomes.slots[slot] - 1].jump
            word ^= lowest
    return level


@hot
def _generation(state: State, genomes: Genomes, model: Model) -> None:
    levels, weights = genomes.levels, genomes.weights
    if state.count:
        total, top = 0.0, _total_and_top(levels)[1]
        for i in range(len(levels)):
            total += math.exp((levels[i] - top) * model.unit)
            weights[i] = total
        for i in range(len(levels)):
            mother, father = _by_weight(state, weights), _by_weight(state, weights)
            levels[i] = _conceive(state, genomes, mother, father, genomes.offspring, i)
        for w in range(len(genomes.words)):
            for i in range(len(levels)):
                genomes.words[w, i] = genomes.offspring[w, i]
    for turn in range(2):
        rate = model.beneficial.rate if turn else model.harmful.rate
        hazard = -math.log1p(-min(rate, 1 - 1e-16))
        for i in range(len(levels) if rate else 0):
            if events(state, hazard):
                _mutate(state, genomes, model, i, turn == 1)


@hot
def _by_weight(state: State, cumulated: np.ndarray) -> int:
    mark, low, count = uniform(state) * cumulated[-1], 0, len(cumulated)
    while count > 1:
        half = count // 2
        low += half * (cumulated[np.uint64(low + half - 1)] <= mark)
        count -= half
    return low


@hot
def _births_and_mutations(state: State, genomes: Genomes, model: Model, duration: float) -> None:
    levels, gain, loss = genomes.levels, model.beneficial.rate, model.harmful.rate
    size = len(levels)
    mutations = events(state, size * (gain + loss) * duration)
    # In a clone, a birth and a death change nothing.
    births = events(state, size * duration) if mutations or state.count else 0
    total, top = _total_and_top(levels)
    while births + mutations:
        i = _anyone(state, size)
        before = levels[i]
        if uniform(state) * (births + mutations) < mutations:
            _mutate(state, genomes, model, i, uniform(state) * (gain + loss) < gain)
            mutations -= 1
        else:
            mother = _by_birth_rate(state, levels, total / size, top, model.unit)
            father = _by_birth_rate(state, levels, total / size, top, model.unit)
            levels[i] = _conceive(state, genomes, mother, father, genomes.words, i)
            births -= 1
        total, top = total + levels[i] - before, max(top, levels[i])


@hot
def _by_birth_rate(state: State, levels: np.ndarray, mean: float, top: int, unit: float) -> int:
    while True:
        i = _anyone(state, len(levels))
        if uniform(state) * (1 + (top - mean) * unit) < 1 + (levels[i] - mean) * unit:
            return i


@cold
def _mutate(state: State, genomes: Genomes, model: Model, i: int, good: bool) -> None:
    alleles, slots, sites = genomes.alleles, genomes.slots, model.beneficial.sites
    site = _anyone(state, sites) if good and sites else state.taken
    if site < state.taken:
        # The segregating sites are numbered first, and then those that have fixed.
        for slot in range(len(slots)):
            if slots[slot] and alleles[slots[slot] - 1].jump > 0:
                if site == 0:
                    _give(genomes, i, slot)
                site -= 1
        return
    mark = uniform(state) * (model.beneficial.rate if good else model.harmful.rate)
    for a in range(len(alleles)):
        if (alleles[a].jump > 0) == good:
            mark -= alleles[a].rate
            if mark < 0:  # Otherwise it has no effect.
                slot = 0
                while slots[slot]:
                    slot += 1
                slots[slot], state.count, state.taken = a + 1, state.count + 1, state.taken + good
                _give(genomes, i, slot)
                return


@hot
def _give(genomes: Genomes, i: int, slot: int) -> None:
    bit = _ONE << np.uint64(slot % 64)
    if not genomes.words[slot // 64, i] & bit:
        genomes.words[slot // 64, i] |= bit
        genomes.levels[i] += genomes.alleles[genomes.slots[slot] - 1].jump


@hot
def _retire(state: State, genomes: Genomes) -> None:
    """Free the loci at which nobody or everybody has the mutation."""
    for w in range(len(genomes.words)):
        row = genomes.words[w]
        somebody = everybody = row[0]
        for word in row:
            somebody, everybody = somebody | word, everybody & word
        for slot in range(64 * w, 64 * w + 64):
            bit = _ONE << np.uint64(slot % 64)
            if not genomes.slots[slot] or somebody & ~everybody & bit:
                continue
            allele = genomes.alleles[genomes.slots[slot] - 1]
            genomes.slots[slot], state.count = 0, state.count - 1
            if everybody & bit:
                allele.fixed += 1
                state.origin += allele.jump
                for i in range(len(row)):
                    row[i] ^= bit
                    genomes.levels[i] -= allele.jump
            else:
                state.taken -= allele.jump > 0
