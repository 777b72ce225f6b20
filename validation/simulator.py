"""Measure the bias of the simulator's approximations, and the coverage of its errors.

    python validation/simulator.py [steps] [exact] [lattice] [coverage]

Each table in the accuracy section of docs/simulator.md comes from one of these parts.
"""

import math
import sys
from functools import partial
from types import SimpleNamespace
from unittest import mock

import numpy as np

import fitwave as fw
from fitwave_sim import lattice, plan

simulate = partial(fw.simulate, seed=2007, progress=False)


def gap(run, reference):
    """How far a run's v is from the reference's, in per cent, with the error of that."""
    error = math.hypot(run.v_se, reference.v_se) / reference.v
    return f"{100 * (run.v / reference.v - 1):+.2f} ± {100 * error:.2f}"


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def lone_mutants(population):
    """The exact speed when each mutant is alone, from the birth-death chain of its numbers."""
    size, s = round(population.N), population.s
    share = np.arange(1, size) / size
    fixation = 1 / (1 + np.cumprod((1 - s * share) / (1 + s * (1 - share))).sum())
    return SimpleNamespace(v=size * population.U * fixation * s, v_se=0)


def steps():
    """Default leaps against leaps a quarter as long, which have a sixteenth of the bias."""
    ratios = (3, 30, 1e3, 1e6)
    row("", *(f"s/U = {ratio:g}" for ratio in ratios))
    for name, value in [("NU", 1e-3), ("NU", 1), ("N", 1e9), ("N", 1e15), ("N", 1e30)]:
        cells = []
        for ratio in ratios:
            # Where U is large, a small NU needs a small s to leave N at 100 or more.
            s = 0.01 if name == "N" else min(0.01, value * ratio / 100)
            size = value if name == "N" else value * ratio / s
            population = fw.Population(size, s / ratio, s)
            precision = 0.0015 if name == "NU" else 0.0004
            run = simulate(population, precision=precision)
            if size * s < 2:  # Drift sets the step, and makes short ones dear.
                cells.append(gap(run, lone_mutants(population)) + " †")
            else:
                finer = simulate(population, precision=precision, step=run.step / 4)
                cells.append(gap(run, finer))
        row(f"{name} = {value:g}", *cells)


def exact():
    """The default simulator against the one that makes no approximation."""
    harm = {"deleterious": fw.Deleterious(0.01, 0.1)}
    for population in [
        fw.Population(60, 1e-3 / 60, 0.1),
        fw.Population(60, 0.1 / 3, 0.1),
        fw.Population(300, 1e-3, 0.1),
        fw.Population(1000, 0.1 / 3, 0.1),
        fw.Population(300, 3e-3, 0.1, **harm),
        fw.Population(1000, 1e-3 / 1000, 0.2, "wright-fisher"),
        fw.Population(1000, 0.05 / 3, 0.05, "wright-fisher"),
        fw.Population(3000, 1e-3, 0.1, "wright-fisher"),
    ]:
        reference = simulate(population, precision=0.002, exact=True)
        row(population, gap(simulate(population, precision=0.001), reference))


def finer_lattice():
    """The default lattice of effects against one twice as fine, which has a quarter of the bias."""
    from scipy import stats

    for population in [
        fw.Population(1e8, 1e-5, fw.Exponential(0.01), "wright-fisher"),
        fw.Population(1e4, 1e-6, fw.Exponential(0.01)),
        fw.Population(1e7, 1e-5, fw.StretchedExponential(0.01, 10)),
        fw.Population(1e7, 1e-5, stats.gamma(100, scale=1e-4)),
        fw.Population(1e6, 1e-5, 0.01, deleterious=fw.Deleterious(0.01, 0.000123)),
    ]:
        run = simulate(population, precision=0.003)
        with mock.patch.object(plan, "lattice", partial(lattice.lattice, refinement=2)):
            row(population, gap(run, simulate(population, precision=0.003)))


def coverage():
    """How often v ± 1.96 v_se holds the speed of a far longer run."""
    for population, options in [
        (fw.Population(1e6, 1e-5, 0.01), {"generations": 100_000}),
        (fw.Population(1e6, 1e-5, 0.01), {"generations": 100_000, "replicates": 1}),
        (fw.Population(1e6, 1e-5, 0.01), {"generations": 10_000}),
        (fw.Population(1e6, 1e-5, 0.01), {"precision": 0.005}),
        (fw.Population(1e4, 1e-7, 0.01), {"precision": 0.05}),
        (fw.Population(1e9, 1e-3, 0.01), {"generations": 20_000}),
        (fw.Population(1e30, 1e-5, 0.01), {"generations": 20_000}),
    ]:
        runs = [simulate(population, **options, seed=seed, threads=1) for seed in range(1000)]
        truth = simulate(population, precision=np.median([x.v_se / x.v for x in runs]) / 20).v
        row(population, options, f"{np.mean([abs(x.v - truth) < 1.96 * x.v_se for x in runs]):.1%}")


PARTS = {"steps": steps, "exact": exact, "lattice": finer_lattice, "coverage": coverage}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        print(f"\n{PARTS[name].__doc__}\n")
        PARTS[name]()
