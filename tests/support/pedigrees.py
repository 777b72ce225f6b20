"""Every individual's parents, kept in full: the definition that sampled trees are held against."""

import numba
import numpy as np


@numba.njit
def _mutated(fitness, gain, rate, costs, mean, varied, g, random):
    if gain and random.random() < rate:
        fitness += (random.exponential(mean) if varied else mean) * np.exp(-g * fitness)
    return fitness - costs


@numba.njit
def _wright_fisher(size, doublings, steps, n, rate, mean, varied, harm, cost, g, random):
    fitness, parents = np.zeros(size), []
    for step in range(steps):
        weights = np.cumsum(np.exp(fitness))
        if (step + 1) % doublings:  # Each cell leaves its expected number, rounded by a comb.
            marks = (np.arange(2 * len(fitness)) + random.random()) / (2 * len(fitness))
        else:
            marks = random.random(size)
        parents.append(np.searchsorted(weights, marks * weights[-1]))
        fitness = fitness[parents[-1]]
        for i in range(len(fitness)):
            lost = cost * random.poisson(harm)
            fitness[i] = _mutated(fitness[i], True, rate, lost, mean, varied, g, random)
    below, spectrum = np.zeros(size, np.int64), np.zeros(n + 1)
    below[:n] = 1
    for step in range(steps - 1, -1, -1):
        earlier = np.zeros(size << (step % doublings), np.int64)
        for i in range(len(below)):
            spectrum[below[i]] += 1
            earlier[parents[step][i]] += below[i]
        below = earlier
    return spectrum[1:n], fitness.mean()


@numba.njit
def _branching(size, end, n, rate, mean, varied, harm, cost, g, random):
    fitness, time, births = np.zeros(size), 0.0, [(0.0, 0, 0)]
    total = 0.0
    while True:
        time += random.exponential() / (size * (1 + rate + harm))
        if time >= end:
            break
        event, one = random.random() * (1 + rate + harm), int(random.random() * size)
        before = fitness[one]
        if event < 1:
            parent = int(random.random() * size)
            while 2 * random.random() > 1 + fitness[parent] - total / size:
                parent = int(random.random() * size)
            fitness[one] = fitness[parent]
            births.append((time, parent, one))
        else:
            gain = event < 1 + rate
            lost = 0.0 if gain else cost
            fitness[one] = _mutated(before, gain, 1.0, lost, mean, varied, g, random)
        total += fitness[one] - before
    below, spectrum, since = np.zeros(size, np.int64), np.zeros(n + 1), np.full(size, end)
    below[:n] = 1
    for time, parent, child in births[::-1]:
        if parent != child and below[child]:
            for i in (parent, child):
                spectrum[below[i]] += since[i] - time
                since[i] = time
            below[parent], below[child] = below[parent] + below[child], 0
    for i in range(size):
        spectrum[below[i]] += since[i]
    return spectrum[1:n], total / size


def pedigree_samples(population, n, generations, replicates, seed):
    """Each replicate's spectrum, T2 and mean fitness. Varied effects are taken as exponential."""
    gains, harm, size = population.beneficial, population.harmful, population.demography
    losses = (harm.rate, harm.effects.mean) if harm else (0.0, 0.0)
    kinds = (n, gains.rate, gains.effects.mean, gains.varied, *losses, gains.g)
    if population.model == "branching":
        run, timing = _branching, (float(generations),)
    else:
        run, timing = _wright_fisher, (int(size.cycle or 1), generations)
    random = np.random.default_rng(seed)
    found = [run(int(size.final), *timing, *kinds, random) for _ in range(replicates)]
    spectra, carriers = np.array([x for x, _ in found]), np.arange(1, n)
    pairs = spectra @ (carriers * (n - carriers)) / (n * (n - 1))
    return spectra, pairs, np.array([x for _, x in found])
