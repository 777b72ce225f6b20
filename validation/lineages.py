"""The figures of docs/validation/lineages.md. About 3 min."""

import warnings

import numpy as np

import fitwave as fw

BASE = {"N": 1e5, "U": 1e-4, "s": 0.02}
OPTIONS = {
    "one s": {},
    "rare mutations": {"N": 1e4, "U": 1e-7},
    "U = s/2": {"N": 3e3, "U": 0.01},
    "N = 300": {"N": 300, "U": 1e-3, "s": 0.05},
    "N = 30": {"N": 30, "U": 0.01, "s": 0.1},
    "two effects": {"s": fw.Discrete({0.01: 9, 0.03: 1})},
    "exponential effects": {"N": 1e4, "s": fw.Exponential(0.01)},
    "harmful mutations": {"N": 3e3, "U": 1e-3, "deleterious": fw.Deleterious(0.01, 0.03)},
    "a ratchet": {"N": 300, "U": 0, "deleterious": fw.Deleterious(0.1, fw.Exponential(0.01))},
    "dilution": {"N": fw.SerialDilution(1e4, 32)},
    "a well": {
        "N": fw.SerialDilution(1e4, 1024),
        "s": fw.Exponential(0.01),
        "deleterious": fw.Deleterious(1e-3, fw.Exponential(0.02)),
    },
}
UNSTEADY = {
    "diminishing returns": {"s": fw.Exponential(0.02), "epistasis": 5},
    "sites": {"sites": 20},
    "schedule": {"N": fw.SizeSchedule({0: 100, 2000: 1e6})},
    "start": {"start": {0: 1, 0.05: 1e-3}},
}


def against_the_usual_engine() -> None:
    print("v with lineages over v without, less 1")
    for name, options in (OPTIONS | UNSTEADY).items():
        cells = []
        for model in ("branching", "wright-fisher"):
            population = fw.Population(**BASE | options, model=model)
            if name in UNSTEADY:
                length, count = 2000, 300
            else:
                length = int(8 * fw.simulate(population, precision=0.02, seed=1).generations)
                count = 4
            ours, theirs = (
                fw.simulate(population, length, n, seed, record_every=length, lineages=n == count)
                for n, seed in ((count, 2), (2 * count, 3))
            )
            error = np.hypot(ours.v_se, theirs.v_se) / abs(theirs.v)
            cells.append(f"{model} {100 * (ours.v / theirs.v - 1):+.1f} ± {100 * error:.1f}%")
        print(f"  {name:22}", *cells, sep="   ", flush=True)


def known_values() -> None:
    harm = fw.Deleterious(0.03, -np.log(0.99))
    ratchet = fw.Population(2008, 0, 0.01, "wright-fisher", deleterious=harm)
    run = fw.simulate(ratchet, 100_000, 8, 1, lineages=True)
    print(f"Neher and Shraiman's ratchet of -2.07e-05: {run.v:.3g} ± {run.v_se:.1g}")


def founders() -> None:
    print("N, U, s: the simulated lead, and the founders of a class")
    for size, rate in (
        (1e4, 1e-6),
        (1e5, 1e-5),
        (1e7, 1e-5),
        (1e9, 1e-6),
        (1e7, 1e-4),
        (1e6, 1e-3),
    ):
        population = fw.Population(size, rate, 0.01)
        length = round(1500 * 0.01 / fw.simulate(population, precision=0.02, seed=1).v)
        run = fw.simulate(population, length, 1, 1, lineages=True)
        (tree,) = run.lineages
        print(
            f"  {size:g}, {rate:g}, 0.01: {run.lead:.2f}, "
            f"{tree.founders:.2f} ± {tree.founders_se:.2f}",
            flush=True,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", fw.FitwaveWarning)
    against_the_usual_engine()
    known_values()
    founders()
