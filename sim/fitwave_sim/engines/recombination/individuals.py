"""Free recombination with every genome written out. This is its definition.

Each offspring has two parents, drawn independently as an asexual one's only parent would be, and
takes each locus from either with equal chance. In the branching model it replaces an individual
picked at random; births and mutations come at the rates 1 and U for each individual.
"""

import math
from typing import NamedTuple

import numpy as np

from fitwave_sim.engines.recombination.alleles import Genetics, fix
from fitwave_sim.kernels.classes import FINISHED, FRONT, FULL, MEAN, MUTATIONS, PAUSED, VARIANCE
from fitwave_sim.kernels.compilation import cold, hot, lean_kernel
from fitwave_sim.kernels.generator import State, bits, uniform
from fitwave_sim.kernels.intervals import skip_clonal_wait
from fitwave_sim.kernels.newcomers import diminished, room_for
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
    levels: np.ndarray  # Each individual's fitness, less that of the mutations that have fixed.
    weights: np.ndarray


@lean_kernel
def advance_genomes(
    genetics: Genetics,
    intervals: np.ndarray,
    states: np.ndarray,
    genomes: Genomes,
    observed: np.ndarray,
) -> int:
    """As `loci.advance_loci`, at a constant size and in steps of at most one generation."""
    state, size = states[0], len(genomes.levels)
    rate = genetics.beneficial + genetics.harmful
    while state.stop < len(intervals):
        interval = intervals[state.stop]
        while state.step < interval.steps:
            state.wanted = room_for(size * rate)
            if state.budget < 0 or state.count + state.wanted > len(genomes.slots):
                return PAUSED if state.budget < 0 else FULL
            if state.count == 0:
                skip_clonal_wait(state, genetics, interval)
            else:
                state.spent = math.inf
            if genetics.discrete:
                _generation(state, genomes, genetics)
            else:
                _births_and_mutations(state, genomes, genetics, interval.step)
            state.budget -= size * (len(genomes.words) + state.count // 8) + 8
            if state.count:
                _retire(state, genomes, genetics)
            state.step += 1
        _observe(state, genomes, observed[state.stop])
        state.stop, state.step = state.stop + 1, 0
    return FINISHED


@hot
def _observe(state: State, genomes: Genomes, out: np.ndarray) -> None:
    levels, slots = genomes.levels, genomes.slots
    mean, squares, lacking = _total_and_top(levels)[0] / len(levels), 0.0, np.uint64(0)
    for level in levels:
        squares += (level - mean) ** 2
    for slot in range(len(slots)):
        if slots[slot] and genomes.alleles[slots[slot] - 1].s > 0:
            for word in genomes.words[slot // 64]:
                lacking += ~word >> np.uint64(slot % 64) & _ONE
    out[MEAN], out[VARIANCE], out[FRONT] = state.base + mean, squares / len(levels), math.nan
    out[MUTATIONS] = state.taken - lacking / len(levels)


@hot
def _total_and_top(levels: np.ndarray) -> tuple[float, float]:
    total, top = 0.0, levels[0]
    for level in levels:
        total, top = total + level, max(top, level)
    return total, top


@hot
def _anyone(state: State, count: int) -> int:
    return int(uniform(state) * count)


@hot
def _conceive(
    state: State, genomes: Genomes, mother: int, father: int, target: np.ndarray, child: int
) -> None:
    """Write the genome of an offspring into a column of `target`."""
    for w in range(len(genomes.words)):
        maternal = bits(state)
        target[w, child] = (
            genomes.words[w, mother] & maternal | genomes.words[w, father] & ~maternal
        )


@hot
def _weigh(state: State, genomes: Genomes, genetics: Genetics, i: int) -> None:
    """Work out an individual's level from its genome."""
    gain = loss = 0.0
    for w in range(len(genomes.words)):
        word = genomes.words[w, i]
        while word:
            lowest = word & (~word + _ONE)
            slot = 64 * w + _POSITION[lowest * np.uint64(_SPREADER) >> np.uint64(58)]
            s = genomes.alleles[genomes.slots[slot] - 1].s
            effect = diminished(s, genetics.epistasis, state.base + gain)
            gain, loss = gain + max(effect, 0.0), loss + min(effect, 0.0)
            word ^= lowest
    genomes.levels[i] = gain + loss


@hot
def _generation(state: State, genomes: Genomes, genetics: Genetics) -> None:
    levels, weights = genomes.levels, genomes.weights
    if state.count:
        total, top = 0.0, _total_and_top(levels)[1]
        for i in range(len(levels)):
            total += math.exp(levels[i] - top)
            weights[i] = total
        for i in range(len(levels)):
            mother, father = _by_weight(state, weights), _by_weight(state, weights)
            _conceive(state, genomes, mother, father, genomes.offspring, i)
        for w in range(len(genomes.words)):
            for i in range(len(levels)):
                genomes.words[w, i] = genomes.offspring[w, i]
        for i in range(len(levels)):
            _weigh(state, genomes, genetics, i)
    hazard = -math.log1p(-min(genetics.beneficial, 1 - 1e-16))
    for i in range(len(levels)):
        for _ in range(events(state, genetics.harmful)):
            _mutate(state, genomes, genetics, i, False)
        if events(state, hazard):
            _mutate(state, genomes, genetics, i, True)


@hot
def _by_weight(state: State, cumulated: np.ndarray) -> int:
    mark, low, count = uniform(state) * cumulated[-1], 0, len(cumulated)
    while count > 1:
        half = count // 2
        low += half * (cumulated[np.uint64(low + half - 1)] <= mark)
        count -= half
    return low


@hot
def _births_and_mutations(
    state: State, genomes: Genomes, genetics: Genetics, duration: float
) -> None:
    levels, gain, loss = genomes.levels, genetics.beneficial, genetics.harmful
    size = len(levels)
    mutations = events(state, size * (gain + loss) * duration)
    # In a clone, a birth and a death change nothing.
    births = events(state, size * duration) if mutations or state.count else 0
    total, top = _total_and_top(levels)
    while births + mutations:
        i = _anyone(state, size)
        before = levels[i]
        if uniform(state) * (births + mutations) < mutations:
            _mutate(state, genomes, genetics, i, uniform(state) * (gain + loss) < gain)
            mutations -= 1
        else:
            mother = _by_birth_rate(state, levels, total / size, top)
            father = _by_birth_rate(state, levels, total / size, top)
            _conceive(state, genomes, mother, father, genomes.words, i)
            _weigh(state, genomes, genetics, i)
            births -= 1
        total, top = total + levels[i] - before, max(top, levels[i])


@hot
def _by_birth_rate(state: State, levels: np.ndarray, mean: float, top: float) -> int:
    while True:
        i = _anyone(state, len(levels))
        if uniform(state) * (1 + top - mean) < 1 + levels[i] - mean:
            return i


@cold
def _mutate(state: State, genomes: Genomes, genetics: Genetics, i: int, good: bool) -> None:
    alleles, slots, sites = genomes.alleles, genomes.slots, genetics.sites
    site = _anyone(state, sites) if good and sites else state.taken
    if site < state.taken:
        # The segregating sites are numbered first, and then those that have fixed.
        for slot in range(len(slots)):
            if slots[slot] and alleles[slots[slot] - 1].s > 0:
                if site == 0:
                    _give(state, genomes, genetics, i, slot)
                site -= 1
        return
    mark = uniform(state) * (genetics.beneficial if good else genetics.harmful)
    for a in range(len(alleles)):
        if (alleles[a].s > 0) == good:
            mark -= alleles[a].rate
            if mark < 0:
                slot = 0
                while slots[slot]:
                    slot += 1
                slots[slot], state.count, state.taken = a + 1, state.count + 1, state.taken + good
                _give(state, genomes, genetics, i, slot)
                return


@hot
def _give(state: State, genomes: Genomes, genetics: Genetics, i: int, slot: int) -> None:
    genomes.words[slot // 64, i] |= _ONE << np.uint64(slot % 64)
    _weigh(state, genomes, genetics, i)


@hot
def _retire(state: State, genomes: Genomes, genetics: Genetics) -> None:
    """Free the loci at which nobody or everybody has the mutation."""
    fixed = state.origin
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
                fix(state, genetics, allele)
                for i in range(len(row)):
                    row[i] ^= bit
            else:
                state.taken -= allele.s > 0
    for i in range(len(genomes.levels) if state.origin > fixed else 0):
        _weigh(state, genomes, genetics, i)
