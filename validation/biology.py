"""Theory against simulation for the analyses: the tables of docs/validation/biology.md.

Run it whole, or name the tables: python validation/biology.py diminishing wave
"""

import math
import sys
import time
import warnings
from dataclasses import replace

import numpy as np

import fitwave as fw

PAPER = fw.Population(1e6, 1e-5, 0.01)
WRIGHT_FISHER = "wright-fisher"


def off(value, measured):
    if math.isnan(ratio := value / measured):
        return "stopped"
    return f"{ratio - 1:+.1%}".replace("-", "−") if ratio < 2 else f"×{short(ratio)}"


def short(number):
    return f"{number:.3g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def power(number):
    return f"{number:.0e}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def with_error(value, error):
    shown = short(value) if abs(value) >= 1e-3 else f"{value:.2e}".replace("e-0", "e-")
    return f"{shown} ± {error / abs(value):.1%}"


def papers_formula(population):
    return "leading-order" if population.N * population.U > 1 else "moderate"


def transient():
    yield "N", "U", "time", "simulated gain", "stepwise", "delayed", "quasi-steady", "deterministic"
    for N, U, times in (1e5, 1e-5, (1000, 4000)), (1e6, 1e-5, (500, 1000, 4000)), (
        1e9, 1e-4, (400, 600, 2000),
    ):  # fmt: skip
        population = fw.Population(N, U, 0.01)
        course = fw.transient(population, times[-1], method="stepwise", replicates=4000, seed=1)
        late = fw.transient(population, times[-1], method="delayed")
        frame = course.to_frame()
        for moment in times:
            row = frame.iloc[np.abs(frame.time - moment).argmin()]
            gain = row.simulated_fitness
            yield (
                *map(power, (N, U)),
                f"{row.time:.0f}",
                with_error(gain, row.simulated_fitness_se),
                off(row.mean_fitness, gain),
                off(np.interp(row.time, late.times, late.mean_fitness), gain),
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


def drawn_population(rng, number):
    """Each model, kind of effects, dilution and harm comes up in every combination."""

    def between(low, high):
        return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.2g}")

    N, s, g = between(1e4, 1e9), between(0.003, 0.03), between(2, 20)
    U = max(between(1e-7, 1e-4), float(f"{0.05 / N:.1g}"))
    effects = (
        s,
        fw.Exponential(s / 2),
        fw.StretchedExponential(s, 2.5),
        fw.Discrete({s / 2: 100, 2 * s: 1}),
    )[number % 4]
    size = fw.SerialDilution(N / 10, 100) if number // 4 % 2 else N
    cost = between(0.002, 0.04)
    harm = fw.Deleterious(between(3e-4, 3e-3), fw.Exponential(cost) if number % 3 else cost)
    return fw.Population(
        size,
        U,
        effects,
        ("branching", WRIGHT_FISHER)[number // 8 % 2],
        deleterious=harm if number // 16 % 2 else None,
        epistasis=fw.DiminishingReturns(g),
    )


def from_the_fifth(population, end, replicates):
    course = fw.transient(population, end, replicates=replicates, seed=1, progress=False)
    return course, course.to_frame().query("simulated_mutations >= 5")


def late_errors(population):
    """A row of errors from the fifth mutation to about the twelfth, and the worst of them."""
    rough = fw.transient(population)
    end = rough.times[-1] * max(12 / rough.mutations[-1], 0.2) ** 1.5
    course, rows = from_the_fifth(population, end, 100)
    noise = rows.simulated_fitness_se.iloc[0] / rows.simulated_fitness.iloc[0]
    if noise > 0.01:
        course, rows = from_the_fifth(population, end, min(round(1e6 * noise**2), 2000))
    errors = rows.mean_fitness / rows.simulated_fitness - 1
    worst, first, last = errors[errors.abs().idxmax()], rows.iloc[0], rows.iloc[-1]
    return worst, (
        str(population).replace(" model", ""),
        with_error(first.simulated_fitness, first.simulated_fitness_se),
        off(first.mean_fitness, first.simulated_fitness),
        off(1 + worst, 1),
        f"{last.simulated_mutations:.0f}",
        off(last.mean_fitness, last.simulated_fitness),
        off(last.mutations, last.simulated_mutations),
        "yes" if course.warnings else "",
    )


LATE = "population", "gain at 5 mutations", "error", "worst", "mutations at the end", "error", (
    "error in their count"
), "warns"  # fmt: skip


def diminishing():
    yield LATE
    rng, worst = np.random.default_rng(1), []
    for number in range(32):
        error, row = late_errors(drawn_population(rng, number))
        worst.append(abs(error))
        yield row
    within = sum(x <= 0.05 for x in worst)
    yield (
        f"worst error: median {np.median(worst):.1%}, largest {max(worst):.1%}, {within} within 5%",
    )


def experiments():
    yield LATE
    flask, well = fw.SerialDilution(5e6, 100), fw.SerialDilution(8e3, 1024)
    for N, U, s, g in (
        (1e5, 1e-5, 0.03, 5),
        (flask, 1.7e-6, fw.Exponential(0.0083), 6),
        (well, 1e-5, fw.Exponential(0.01), 10),
        (1e6, 1e-5, 0.05, 20),
        (1e4, 1e-7, 0.05, 10),
        (1e6, 1e-5, fw.Exponential(0.02), 20),
        (well, 5e-7, fw.Exponential(0.05), 13),
    ):
        population = fw.Population(N, U, s, WRIGHT_FISHER, epistasis=fw.DiminishingReturns(g))
        yield late_errors(population)[1]


def long_courses():
    yield "population", "generations", "mutations", "simulated gain", "error"
    for N, U, s, g, end in (1e8, 1e-4, 0.02, 3, 3e5), (1e6, 1e-5, fw.Exponential(0.02), 6, 3e5):
        population = fw.Population(N, U, s, epistasis=fw.DiminishingReturns(g))
        row = from_the_fifth(population, end, 16)[1].iloc[-1]
        yield (
            str(population).replace(" model", ""),
            f"{end:,.0f}",
            f"{row.simulated_mutations:.0f}",
            with_error(row.simulated_fitness, row.simulated_fitness_se),
            off(row.mean_fitness, row.simulated_fitness),
        )


def decline():
    yield "N", "U_d", "cost", "generations", "simulated change", "delayed", "quasi-steady"
    for N, rate, cost in (
        (1e6, 0.01, 0.02),
        (1e3, 0.05, 0.01),
        (1e4, 0.05, fw.Exponential(0.01)),
    ):
        population = fw.Population(
            N, 0, 0.01, WRIGHT_FISHER, deleterious=fw.Deleterious(rate, cost)
        )
        frame = fw.transient(population, 3000, replicates=40, seed=1, progress=False).to_frame()
        for moment in 300, 3000:
            row = frame.iloc[np.abs(frame.time - moment).argmin()]
            change = row.simulated_fitness
            yield (
                power(N),
                *map(str, (rate, cost)),
                f"{row.time:.0f}",
                with_error(change, row.simulated_fitness_se),
                off(row.mean_fitness, change),
                off(row.quasi_steady, change),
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


TABLES = (
    transient,
    diminishing,
    experiments,
    long_courses,
    decline,
    changing,
    wave,
    fluctuations,
    advantages,
)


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
