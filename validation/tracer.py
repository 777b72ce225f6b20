"""Fixation probabilities by direct trial: put one mutant into an adapting population, and wait.

A Wright-Fisher population with one s, written apart from fitwave's simulator and theory.
"""

import math

import numba
import numpy as np

_CLASSES = 32
_BURN_IN = 5000


@numba.njit
def _generation(counts, offset, N, U, s):
    """Advance residents (row 0) and mutants (row 1)."""
    step, total = math.exp(s), 0.0
    for row in range(2):
        fitness = math.exp(row * offset)
        for k in range(_CLASSES):
            counts[row, k] *= fitness
            total += counts[row, k]
            fitness *= step
    for row in range(2):
        for k in range(_CLASSES - 1, -1, -1):
            parents = (1 - U) * counts[row, k] + (U * counts[row, k - 1] if k else 0.0)
            counts[row, k] = np.random.poisson(N * parents / total) if parents else 0
    if counts[0, 0] + counts[1, 0] == 0:
        for row in range(2):
            for k in range(_CLASSES):
                counts[row, k] = counts[row, k + 1] if k + 1 < _CLASSES else 0


@numba.njit
def _trials(N, U, s, advantage, on_random_background, fixations, seed):
    np.random.seed(seed)
    population = np.zeros((2, _CLASSES))
    population[0, 0] = N
    for _ in range(_BURN_IN):
        _generation(population, 0.0, N, U, s)
    trials = fixed = 0
    while fixed < fixations:
        # The population that supplies the backgrounds never sees the outcome of a trial.
        _generation(population, 0.0, N, U, s)
        counts = population.copy()
        size, weight = counts[0].sum(), 0.0
        host, left = -1, np.random.random() * size
        while left >= 0:
            host += 1
            left -= counts[0, host]
        for k in range(_CLASSES):
            weight += counts[0, k] * math.exp(k * s)
        offset = advantage
        if not on_random_background:
            offset += math.log(weight / size) - host * s
        counts[0, host] -= 1
        counts[1, host] = 1
        while counts[0].any() and counts[1].any():
            _generation(counts, offset, N, U, s)
        trials += 1
        fixed += counts[1].any()
    return trials


def fixation(N, U, s, *, effect=None, fitness=None, fixations=400, seed=1):
    """The chance, and its standard error, for a mutation of this `effect` in a random individual,
    or for an individual of this `fitness` relative to the mean."""
    advantage = fitness if effect is None else effect
    trials = _trials(float(N), U, s, float(advantage), effect is not None, fixations, seed)
    chance = fixations / trials
    return chance, chance * math.sqrt((1 - chance) / fixations)
