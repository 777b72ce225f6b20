"""The survival closure against simulation: the tables of docs/validation/survival.md.

Run it whole, or name the tables: python validation/survival.py one_effect trials
"""

import sys
import time
from dataclasses import replace

import numpy as np
import tracer
from scipy import stats

import fitwave as fw
from fitwave_theory.model.population import MODELS
from fitwave_theory.prediction.predict import forecast
from fitwave_theory.survival.closure import Closure
from fitwave_theory.survival.method import closure_of, wave_of

WRIGHT_FISHER = "wright-fisher"
SHAPES = (
    fw.Exponential,
    lambda scale: fw.StretchedExponential(2 * scale, 2),
    lambda scale: fw.StretchedExponential(scale / 3, 0.7),
    lambda scale: stats.gamma(3, 0, scale / 2),
    lambda scale: stats.uniform(0, 5 * scale),
    lambda scale: fw.Discrete({scale: 100, 3 * scale: 10, 8 * scale: 0.1}),
)


class OneSurvivor(Closure):
    """The closure as it is usually stated, with ∫ w f dx = 1/N in every regime."""

    def survivors(self, v):
        return 1.0


def simulated(population, precision):
    return fw.simulate(population, precision=precision, seed=1, threads=1, progress=False)


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def drawn(count, draw):
    """Random populations whose lead in fitness is below 0.3."""
    rng = np.random.default_rng(2007)
    for index in range(count):
        while True:
            population = draw(rng, index)
            if population and (wave := wave_of(population)).lead * wave.fixed.moment(1) < 0.3:
                yield population
                break


def errors(population, precision):
    run, found, closure = (
        simulated(population, precision),
        forecast(population, "survival"),
        closure_of(population),
    )
    plain = OneSurvivor(closure.N, closure.U, closure.effects, closure.model).solve()
    pairs = {"v": (found.v, run.v), "v with Y = 1": (plain.v, run.v), "q": (found.q, run.lead)}
    if found.s_effective:
        single = simulated(
            replace(population, U=found.U_effective, s=found.s_effective), precision / 2
        )
        pairs["effective s"] = found.s_effective, run.fixed_effects.mean
        pairs["simulated v of the effective s and U"] = single.v, run.v
    return {name: ours / measured - 1 for name, (ours, measured) in pairs.items()}


def summary(label, populations, precision):
    rows = [errors(population, precision) for population in populations]
    for name in rows[0]:
        values = np.array([row[name] for row in rows])
        middle, most = np.percentile(abs(values), [50, 95])
        extremes = f"{values.min():+.1%} to {values.max():+.1%}"
        yield label, len(rows), f"{precision:.1%}", name, f"{middle:.1%}", f"{most:.1%}", extremes


SUMMARY = "Settings", "Count", "Simulated to", "Quantity", "Median", "95%", "Range"


def one_effect():
    def draw(low, high):
        def population(rng, index):
            s, ratio = log_uniform(rng, 0.003, 0.05), log_uniform(rng, 3, 1e7)
            Ns = log_uniform(rng, 10, 1e12)
            return low < Ns / ratio < high and fw.Population(
                Ns / s, s / ratio, s, MODELS[index % 2]
            )

        return population

    yield SUMMARY
    yield from summary("NU > 1", drawn(100, draw(1, np.inf)), 0.005)
    yield from summary("0.003 < NU < 1", drawn(30, draw(0.003, 1)), 0.01)


def distributions():
    def draw(low, high):
        def population(rng, index):
            scale, NU = log_uniform(rng, 0.004, 0.012), log_uniform(rng, low, high)
            U = scale / log_uniform(rng, 10, 1e5)
            shape, model = SHAPES[index // 2 % len(SHAPES)], MODELS[index % 2]
            return scale * NU / U > 10 and fw.Population(NU / U, U, shape(scale), model)

        return population

    yield SUMMARY
    concurrent = list(drawn(24, draw(1, 1e5)))
    for label, discrete in ("NU > 1, continuous", False), ("NU > 1, three classes", True):
        chosen = [x for x in concurrent if isinstance(x.s, fw.Discrete) == discrete]
        yield from summary(label, chosen, 0.012)
    yield from summary("0.03 < NU < 1, continuous", drawn(8, draw(0.03, 1)), 0.02)


def fixed_effects():
    """Counts of the mutations that fixed, which measure the fixation probability of each effect."""
    population = fw.Population(1e7, 1e-5, fw.Exponential(0.01), WRIGHT_FISHER)
    run, frame = simulated(population, 0.005), fw.survival(population).to_frame("effects")
    edges = [0, 0.025, 0.05, 0.075, 0.1, 0.125, 1]
    counts = np.histogram(run.fixed_effects.effects, edges, weights=run.fixed_effects.counts)[0]
    shares = np.histogram(frame.effect, edges, weights=frame.fix)[0]
    yield "Effect", *(f"from {edge}" for edge in edges[:-1])
    yield f"Simulated ({counts.sum():,.0f} fixed)", *(f"{x:.3f}" for x in counts / counts.sum())
    yield "Closure", *(f"{x:.3f}" for x in shares)
    chance = fw.survival(population).fixation_probability(frame.effect)
    flux = population.N * population.U * (frame.arise * frame.effect * chance).sum()
    yield "N U ⟨s × fixation probability⟩ / simulated v", f"{flux / run.v:.2f}"


def trials():
    s = 0.02
    yield "N", "U", "Mutant", "By trial", "Closure/trial"
    for N, U, effects, backgrounds in (
        (3e3, 1e-5, (0.5, 1, 2), (0.5, 1)),
        (1e5, 1e-5, (1, 1.5, 3), (1.5, 2.5)),
        (3e3, 2e-3, (-0.25, 0.5, 1, 2, 4), (1.5, 2, 3)),
    ):
        result = fw.survival(fw.Population(N, U, s, WRIGHT_FISHER))
        cases = [("effect", k, result.fixation_probability(k * s)) for k in effects]
        cases += [
            ("fitness", k, result.fixation_probability(0, background=k * s)) for k in backgrounds
        ]
        for kind, k, ours in cases:
            fixations = 900 if ours > 2e-3 else 150
            chance, error = tracer.fixation(N, U, s, fixations=fixations, **{kind: k * s})
            measured = f"{chance:.2e} ± {error / chance:.0%}"
            yield f"{N:g}", f"{U:g}", f"{kind} {k:g} s", measured, f"{ours / chance:.2f}"


def solver():
    """CPU time of a whole prediction, and the change in v when every grid step is halved."""
    yield "Effects", "Count", "Median time", "Longest", "Largest change on refining"
    for label, shapes in ("one s", [float]), ("distributions", SHAPES):
        rng, times, changes = np.random.default_rng(1), [], []
        for index in range(48):
            s = log_uniform(rng, 1e-4, 5e-3)
            N, U = log_uniform(rng, 10, 1e12) / s, s / log_uniform(rng, 3, 1e7)
            population = fw.Population(N, U, shapes[index % len(shapes)](s))
            start = time.process_time()
            v = forecast(population, "survival").v
            times.append(time.process_time() - start)
            changes.append(abs(closure_of(population).solve(2).v / v - 1))
        seconds = (f"{x:.2f} s" for x in (np.median(times), max(times)))
        yield label, len(times), *seconds, f"{max(changes):.2%}"


if __name__ == "__main__":
    TABLES = {x.__name__: x for x in (one_effect, distributions, fixed_effects, trials, solver)}
    for name in sys.argv[1:] or TABLES:
        begun = time.process_time()
        for line in TABLES[name]():
            print("|", " | ".join(map(str, line)), "|", flush=True)
        print(f"{name}: {time.process_time() - begun:.0f} CPU seconds\n", flush=True)
