"""Theory against simulation for each option of a population: the tables of docs/biology.md.

Run it whole, or name the tables: python validation/biology.py dilution wave
"""

import math
import sys
import time
import warnings
from dataclasses import replace

import numpy as np

import fitwave as fw

PAPER = fw.Population(1e6, 1e-5, 0.01)
THREE_CLASSES = {0.001: 9e-6, 0.01: 4e-6, 0.1: 5e-10}
WRIGHT_FISHER = "wright-fisher"


def simulated(population, precision):
    return fw.simulate(population, precision=precision, seed=1, threads=1, progress=False)


def speed(population, method):
    try:
        return fw.predict(population, method).v
    except fw.NoSolutionError:
        return math.nan


def off(value, measured):
    if math.isnan(ratio := value / measured):
        return "none"
    return f"{ratio - 1:+.1%}".replace("-", "−") if ratio < 2 else f"×{short(ratio)}"


def short(number):
    return f"{number:.3g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def power(number):
    return f"{number:.0e}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def with_error(value, error):
    shown = short(value) if value >= 1e-3 else f"{value:.2e}".replace("e-0", "e-")
    return f"{shown} ± {error / abs(value):.1%}"


def papers_formula(population):
    return "leading-order" if population.N * population.U > 1 else "moderate"


def transient():
    yield "N", "U", "time", "simulated gain", "stepwise", "quasi-steady", "deterministic"
    for N, U, times in (1e5, 1e-5, (1000, 4000)), (1e6, 1e-5, (500, 1000, 4000)), (
        1e9, 1e-4, (400, 600, 2000),
    ):  # fmt: skip
        population = fw.Population(N, U, 0.01)
        course = fw.transient(population, times[-1], method="stepwise", replicates=4000, seed=1)
        frame = course.to_frame()
        for moment in times:
            row = frame.iloc[np.abs(frame.time - moment).argmin()]
            gain = row.simulated_fitness
            yield (
                *map(power, (N, U)),
                f"{row.time:.0f}",
                with_error(gain, row.simulated_fitness_se),
                off(row.mean_fitness, gain),
                off(row.quasi_steady, gain),
                off(row.deterministic, gain),
            )


def wave():
    yield "N", "U", "w", "variance/v", "density at 2σ, Gaussian", "at 4σ", "pulse", "simulated"
    for N, U in (1e6, 1e-6), (1e6, 1e-5), (1e9, 1e-5), (1e9, 1e-4):
        shape = fw.wave(fw.Population(N, U, 0.01), replicates=64, seed=1)
        frame, run = shape.to_frame(), shape.run
        at = [frame.iloc[np.abs(frame.fitness - k * run.variance**0.5).argmin()] for k in (2, 4)]
        middle = np.abs(run.mean_fitness / 0.01 % 1 - 0.5) < 0.02
        peak = run.fitness_variance[middle & (run.times > run.burn_in)].mean() / run.variance
        yield (
            *map(power, (N, U)),
            f"{shape.w:.2f}",
            f"{run.variance / run.v:.3f}",
            *(off(row.density, row.simulated) for row in at),
            f"{shape.pulse:.2f}",
            f"{peak:.2f}",
        )


def fluctuations():
    yield (
        "N", "U", "s.d. of τ", "simulated", "correlation", "simulated D",
        "independent intervals", "equation 82", "`best`",
    )  # fmt: skip
    for N, U in (1e4, 1e-6), (1e4, 1e-5), (1e6, 1e-5), (1e9, 1e-5), (1e12, 1e-4):
        noise = fw.fluctuations(fw.Population(N, U, 0.01), replicates=200, seed=1)
        frame, run = noise.to_frame(), noise.run
        estimates = noise.diffusion_renewal, noise.diffusion_scaling, noise.diffusion
        yield (
            *map(power, (N, U)),
            f"{noise.tau_sd:.0f}",
            f"{frame.simulated[1]:.0f}",
            f"{frame.simulated[2]:.2f}",
            with_error(run.diffusion, run.diffusion_se),
            *(f"×{x / run.diffusion:.2f}" for x in estimates),
        )


def effects():
    methods = "predominant-s", "clonal-interference", "best"
    yield "effects", "N", "simulated v", *(f"`{x}`" for x in methods), "s̃", "mean effect fixed"
    three = fw.Population(1e5, sum(THREE_CLASSES.values()), fw.Discrete(THREE_CLASSES))
    cases = [
        ("exponential, 0.01", fw.Population(1e4, 1e-5, fw.Exponential(0.01))),
        ("exponential, 0.01", fw.Population(1e6, 1e-5, fw.Exponential(0.01))),
        ("the same, Wright-Fisher", fw.Population(1e8, 1e-5, fw.Exponential(0.01), WRIGHT_FISHER)),
        ("stretched, 0.01, β = 3", fw.Population(1e8, 1e-5, fw.StretchedExponential(0.01, 3))),
        (
            "stretched, 0.002, β = 0.7",
            fw.Population(1e8, 1e-5, fw.StretchedExponential(0.002, 0.7)),
        ),
        *(("three classes", replace(three, N=N)) for N in (1e5, 1e6, 1e7)),
    ]
    for name, population in cases:
        run = simulated(population, 0.01)
        yield (
            name,
            short(population.N),
            with_error(run.v, run.v_se),
            *(off(speed(population, method), run.v) for method in methods),
            f"{fw.predict(population, 'predominant-s').s_effective:.3f}",
            f"{run.fixed_effects.mean:.3f}",
        )


def deleterious():
    yield "N", "U_d", "s_d", "simulated", "the paper's limits", "`best`"
    for N in 1e4, 1e6, 1e9:
        clean = replace(PAPER, N=N)
        without = simulated(clean, 0.002).v
        for rate, cost in (0.01, 0.05), (0.01, 0.01), (0.003, 0.003), (0.01, 0.001), (0.01, 2e-4):
            population = replace(clean, deleterious=fw.Deleterious(rate, cost))
            length = round(400 * 0.01 / without)
            run = fw.simulate(population, length, seed=1, threads=1, progress=False)
            methods = papers_formula(clean), "best"
            yield (
                *map(short, (N, rate, cost)),
                f"{run.v / without:.3f} ± {run.v_se / without:.3f}",
                *(f"{speed(population, x) / speed(clean, x):.3f}" for x in methods),
            )


def dilution():
    yield "model", "N_b", "D", "U", "s", "simulated v", "at N_b G ln 2", "at the derived N_e"
    cases = (1e4, 2, 1e-6, 0.01), (1e4, 100, 2e-7, 0.005), (5e6, 100, 1e-5, 0.01), (
        5e6, 1000, 1e-5, 0.05,
    )  # fmt: skip
    for model in "branching", WRIGHT_FISHER:
        for cells, factor, U, s in cases:
            size = fw.SerialDilution(cells, factor)
            run = simulated(fw.Population(size, U, s, model), 0.01)
            papers = fw.Population(cells * size.generations * math.log(2), U, s, model)
            constant = fw.predict(papers).v, fw.predict(run.population).v
            yield (
                model,
                *map(short, (cells, factor, U, s)),
                with_error(run.v, run.v_se),
                *(off(v, run.v) for v in constant),
            )


def changing():
    yield "change", "generations", "simulated gain", "stepwise", "quasi-steady"
    cases = [
        ("N from 1e4 to 1e9", fw.Population(fw.SizeSchedule({0: 1e4, end: 1e9}), 1e-5, 0.01), end)
        for end in (5000, 100_000)
    ]
    cases += [
        (f"{sites} sites", replace(PAPER, sites=sites), end)
        for sites, end in ((10, 3000), (30, 10_000), (300, 100_000))
    ]
    for name, population, end in cases:
        course = fw.transient(population, end, method="stepwise", replicates=500, seed=1)
        row = course.to_frame().iloc[-1]
        gain = row.simulated_fitness
        yield (
            name,
            f"{end:,}",
            with_error(gain, row.simulated_fitness_se),
            off(row.mean_fitness, gain),
            off(row.quasi_steady, gain),
        )


def advantages():
    yield "change", "N", "simulated ratio", "the paper's formula", "`best`"
    cases = [("U × 10", fw.mutator_gain, N) for N in (1e3, 1e6, 1e9)]
    cases += [("free recombination", fw.sex_advantage, N) for N in (1e4, 1e5, 1e6)]
    for name, advantage, N in cases:
        population = replace(PAPER, N=N)
        found = advantage(population, replicates=8, seed=1)
        ratio = found.simulated_ratio
        by_paper = advantage(population, method=papers_formula(population)).ratio
        yield (
            name,
            short(N),
            with_error(ratio, found.simulated_ratio_se),
            off(by_paper, ratio),
            off(found.ratio, ratio),
        )


def combined():
    yield "model", "simulated v", "`predominant-s`", "`best`"
    for model in "branching", WRIGHT_FISHER:
        size, harm = fw.SerialDilution(1e5, 100), fw.Deleterious(0.01, 0.05)
        population = fw.Population(size, 1e-5, fw.Exponential(0.01), model, deleterious=harm)
        run = simulated(population, 0.015)
        predicted = (off(speed(population, x), run.v) for x in ("predominant-s", "best"))
        yield model, with_error(run.v, run.v_se), *predicted


TABLES = (
    transient, wave, fluctuations, effects, deleterious, dilution, changing, advantages, combined,
)  # fmt: skip


def main(names):
    tables = {table.__name__: table for table in TABLES}
    if unknown := set(names) - tables.keys():
        sys.exit(f"there is no table {unknown.pop()!r}; choose from {', '.join(tables)}")
    warnings.simplefilter("ignore", fw.FitwaveWarning)
    for name in names or tables:
        started = time.process_time()
        print(f"\n## {name}\n")
        for number, row in enumerate(tables[name]()):
            print(
                f"| {' | '.join(row)} |" + ("" if number else f"\n{'|---' * len(row)}|"), flush=True
            )
        print(f"\n{time.process_time() - started:.0f} CPU seconds")


if __name__ == "__main__":
    main(sys.argv[1:])
