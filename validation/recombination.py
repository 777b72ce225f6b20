"""Free recombination in linkage equilibrium, against whole genomes. About 3 min."""

import warnings

import numpy as np

import fitwave as fw

CASES = [  # The population, and the generations of each of 8 lines of whole genomes.
    ({"N": 100, "U": 2e-3, "s": 0.1}, 150_000),
    ({"N": 200, "U": 0.005, "s": 0.1}, 15_000),
    ({"N": 300, "U": 0.01, "s": 0.1}, 5000),
    ({"N": 300, "U": 0.025, "s": 0.1}, 2500),
    ({"N": 300, "U": 0.08, "s": 0.1}, 1000),
    ({"N": 300, "U": 0.16, "s": 0.1}, 600),
    ({"N": 1000, "U": 0.1, "s": 0.03}, 600),
    ({"N": 200, "U": 0.01, "s": fw.Exponential(0.05)}, 10_000),
    ({"N": 200, "U": 0.01, "s": 0.1, "deleterious": fw.Deleterious(0.2, 0.1)}, 4000),
]


def against_genomes() -> None:
    print("the variance of fitness; v of whole genomes; the error of linkage equilibrium")
    for parameters, generations in CASES:
        for model in ("branching", "wright-fisher"):
            population = fw.Population(**parameters, model=model, recombination="free")
            genomes = fw.simulate(population, generations, seed=1, exact=True)
            loci = fw.simulate(population, 4 * generations, seed=2)
            error = np.hypot(genomes.v_se, loci.v_se) / genomes.v
            print(
                f"  {population}\n      {genomes.variance:.3f}   {genomes.v:.4g}   "
                f"{100 * (loci.v / genomes.v - 1):+.1f} ± {100 * error:.1f}%",
                flush=True,
            )


def advantage() -> None:
    print("N at U = 1e-7, s = 0.01: v with sex over NUs², and over v without")
    for size in (1e5, 1e7, 1e9, 1e10):
        sexual, asexual = (
            fw.simulate(fw.Population(size, 1e-7, 0.01, recombination=kind), seed=1)
            for kind in ("free", "none")
        )
        ideal = size * 1e-7 * 0.01**2
        print(
            f"  {size:g}: {sexual.v / ideal:.3f} ± {sexual.v_se / ideal:.3f}, "
            f"{sexual.v / asexual.v:.3g}",
            flush=True,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", fw.ValidityWarning)
    against_genomes()
    advantage()
