"""Time FFPopSim, in its own environment: python ffpopsim_peer.py N U s SECONDS."""

import sys
import time

import FFPopSim
import numpy as np

LOCI, STRETCH = 10_000, 100


def generations_per_second(size, rate, effect, seconds):
    population = FFPopSim.haploid_highd(LOCI, rng_seed=1)
    population.mutation_rate = rate / LOCI
    population.set_trait_additive(np.full(LOCI, effect / 2))  # Its loci are ±1.
    population.set_wildtype(int(size))
    start = time.process_time()
    while (spent := time.process_time() - start) < seconds:
        population.evolve(STRETCH if size <= 1e7 else 1)
    return population.generation / spent


if __name__ == "__main__":
    print(generations_per_second(*map(float, sys.argv[1:])))
