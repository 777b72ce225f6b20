"""Random populations, for fitting the predictions and for testing them."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import stats

import fitwave as fw


def between(rng: np.random.Generator, low: float, high: float) -> float:
    """A number that is uniform in its logarithm, to three digits."""
    return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.3g}")


def _gamma(shape: float, mean: float) -> object:
    return stats.gamma(shape, scale=float(f"{mean / shape:.3g}"))


def _model(rng: np.random.Generator) -> str:
    return str(rng.choice(["branching", "wright-fisher"]))


def _harm(rng: np.random.Generator, most: float = 3) -> fw.Deleterious:
    while True:
        rate, cost = between(rng, 5e-4, 0.02), between(rng, 1e-3, 0.05)
        if rate <= most * cost:
            return fw.Deleterious(rate, cost)


def _usual_effects(rng: np.random.Generator, s: float, kind: int) -> object:
    return [
        s,
        fw.Exponential(s),
        fw.StretchedExponential(2 * s, between(rng, 1.5, 4)),
        _gamma(between(rng, 1.5, 4), s),
        fw.Discrete({s: 300, 4 * s: 1}),
    ][kind]


def _gap(rng: np.random.Generator, N: float, U: float, s: float) -> fw.Discrete:
    """Two classes, the larger so rare that its sweeps alone would give about the same speed."""
    large = float(f"{min(s * between(rng, 2, 25), 0.15):.3g}")
    speed = s * s / (1 / (N * U) + math.log(3 + s / U) ** 2 / math.log(3 + N * s) / 2)
    share = speed * between(rng, 0.1, 100) / (N * U * large**2)
    return fw.Discrete({s: 1, large: float(f"{min(share, 0.3):.3g}")})


def realistic(rng: np.random.Generator, index: int) -> fw.Population:
    """A laboratory population. One in ten has a gap, and one in ten a large s under dilution."""
    N, U, s = between(rng, 4e3, 1e9), between(rng, 1e-7, 2e-4), between(rng, 0.002, 0.02)
    diluted, harm = rng.random() < 0.25, _harm(rng) if rng.random() < 1 / 3 else None
    effects = _usual_effects(rng, s, int(rng.integers(5)))
    if index % 10 == 8:
        effects = _gap(rng, N, U, s)
    if index % 10 == 9:
        diluted, effects, U = True, between(rng, 0.03, 0.12), U / 10
    size = fw.SerialDilution(round(N / 5), int(rng.choice([32, 100, 1000]))) if diluted else N
    return fw.Population(size, U, effects, _model(rng), deleterious=harm)


def shapes(rng: np.random.Generator, index: int) -> fw.Population:
    """Continuous distributions of many shapes, at a constant size."""
    U, s = between(rng, 5e-8, 5e-4), between(rng, 0.002, 0.02)
    N = float(f"{max(between(rng, 0.005, 2e5 if rng.random() < 0.6 else 30) / U, 12 / s):.3g}")
    effects = [
        fw.Exponential(s),
        fw.StretchedExponential(s, between(rng, 0.85, 6)),
        _gamma(between(rng, 0.6, 12), s),
        _usual_effects(rng, s, 2),
        _usual_effects(rng, s, 3),
        stats.lognorm(between(rng, 0.15, 0.6), scale=s) if index % 12 == 5 else stats.uniform(0, s),
    ][index % 6]
    return fw.Population(N, U, effects, _model(rng))


def diluted(rng: np.random.Generator, index: int) -> fw.Population:
    """Serial transfer. Every other one has a single effect, which may be large."""
    N, U, s = between(rng, 4e3, 1e9), between(rng, 1e-8, 2e-4), between(rng, 0.003, 0.025)
    effects = (
        _usual_effects(rng, s, int(rng.integers(1, 5))) if index % 2 else between(rng, 0.01, 0.2)
    )
    size = fw.SerialDilution(round(N / 5), int(rng.choice([10, 32, 100, 100, 1000, 1000])))
    return fw.Population(size, U, effects, _model(rng))


def burdened(rng: np.random.Generator, index: int) -> fw.Population:
    """Laboratory populations with harmful mutations. One in five has a distribution of costs."""
    harm = _harm(rng)
    while 0.1 * harm.s > harm.U:
        harm = _harm(rng)
    if index % 5 == 4:
        harm = fw.Deleterious(harm.U, fw.Exponential(harm.s))
    return replace(realistic(rng, 0), deleterious=harm)


def classes(rng: np.random.Generator, index: int) -> fw.Population:
    """Two or three classes of effect, with gaps of any width between them."""
    U, unit = between(rng, 3e-8, 3e-4), between(rng, 0.001, 0.006)
    s = unit * int(rng.choice([1, 1, 2, 3]))
    N = float(f"{max(between(rng, 0.02, 3e4) / U, 15 / s):.3g}")
    speed = s * s / (1 / (N * U) + math.log(3 + s / U) ** 2 / math.log(3 + N * s) / 2)
    weights = {round(s, 8): 1.0}
    for _ in range(2 if index % 4 == 3 else 1):
        large = round(unit * math.ceil(between(rng, 1.2, min(20, 0.12 / s)) * s / unit), 8)
        weights[large] = float(
            f"{min(speed * between(rng, 0.1, 60) / (N * U * large**2), 0.5):.3g}"
        )
    if index % 4 == 0:
        weights = {round(2 * s, 8): 300, round(8 * s, 8): 1}
    return fw.Population(N, U, fw.Discrete(weights))


def several(rng: np.random.Generator, index: int) -> fw.Population:
    """Three to six classes of effect, each rarer than the one below, in either model."""
    N, U, s = between(rng, 1e4, 1e9), between(rng, 1e-7, 2e-4), between(rng, 0.001, 0.005)
    weights, weight = {}, 1.0
    while len(weights) < 3 + index % 4 and s < 0.15:
        weights[float(f"{s:.3g}")] = float(f"{weight:.3g}")
        ratio = between(rng, 1.3, 5)
        s, weight = s * ratio, weight / ratio ** rng.uniform(2, 6)
    return fw.Population(N, U, fw.Discrete(weights), _model(rng))


def passengers(rng: np.random.Generator, index: int) -> fw.Population:
    """One beneficial effect against one cost, which are multiples of a common unit."""
    N, U, s = between(rng, 4e3, 1e9), between(rng, 1e-7, 2e-4), between(rng, 0.003, 0.02)
    cost = s * rng.choice([1 / 8, 1 / 5, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4, 1, 1.5, 2, 4])
    return fw.Population(N, U, s, deleterious=fw.Deleterious(cost * between(rng, 0.15, 4), cost))


def ratchets(rng: np.random.Generator, index: int) -> fw.Population:
    """Muller's ratchet at one cost, alone or, in every other one, against beneficial mutations."""
    cost = 0.002
    while True:
        load, Ns = between(rng, 0.1, 150), between(rng, 0.3, 1e5)
        if Ns * math.exp(-load) < (12 if index % 2 == 0 else 30):
            break
    s = cost * rng.choice([0.5, 1, 1, 1, 2, 3, 5])
    U = load * cost * between(rng, 1e-3, 0.5) * min(cost / s, 1) ** 3 if index % 2 else 0
    return fw.Population(
        round(Ns / cost), U, s if index % 2 else cost, deleterious=fw.Deleterious(load * cost, cost)
    )


def costly(rng: np.random.Generator, index: int) -> fw.Population:
    """A ratchet that turns, in both models, at costs that may be large.

    Every other one has a distribution of costs, and two in five have beneficial mutations.
    """
    while True:
        cost, rate, N = between(rng, 0.004, 0.25), between(rng, 0.003, 1), between(rng, 30, 1e6)
        if 0.3 < rate / cost < 40 and 1 < N * cost < 8 * math.exp(rate / cost):
            break
    spread = [fw.Exponential(cost), _gamma(between(rng, 0.3, 4), cost)][index % 4 // 2]
    s = min(cost * between(rng, 0.3, 2), 0.05)
    U = rate * between(rng, 1e-3, 0.1) if index % 5 < 2 else 0
    effects = fw.Exponential(round(s / 2, 5)) if rng.random() < 0.5 else round(s, 5)
    harm = fw.Deleterious(rate, spread if index % 2 and cost < 0.08 else cost)
    return fw.Population(round(N), float(f"{U:.3g}"), effects, _model(rng), deleterious=harm)


def spread_costs(rng: np.random.Generator, index: int) -> fw.Population:
    """A ratchet with a distribution of costs. One in four has beneficial mutations."""
    cost = between(rng, 0.003, 0.06)
    load = between(rng, 0.3, min(30, 0.5 / cost))
    N = round(between(rng, 1, min(15 * math.exp(load), 1e3)) / cost)
    costs = [
        fw.Exponential(cost),
        _gamma(between(rng, 0.25, 5), cost),
        fw.Discrete({round(cost / between(rng, 1.5, 8), 5): 1, cost: between(rng, 0.3, 5)}),
    ][index % 3]
    rate = float(f"{load * cost:.3g}")
    U = float(f"{rate * between(rng, 1e-3, 0.05):.3g}") if index % 4 == 3 else 0
    return fw.Population(N, U, cost / 2, _model(rng), deleterious=fw.Deleterious(rate, costs))


def edges(rng: np.random.Generator, index: int) -> fw.Population:
    """What lies beyond the fits: weak selection, and very rare mutations."""
    s = between(rng, 0.002, 0.03)
    effects = fw.Exponential(s / 2) if index % 2 else s
    N = round(between(rng, 0.2, 10) / s) if index % 3 else between(rng, 1e3, 1e5)
    U = (between(rng, 0.01, 3) if index % 3 else between(rng, 1e-5, 1e-3)) / N
    return fw.Population(N, float(f"{U:.3g}"), effects, _model(rng))


def singles(rng: np.random.Generator, index: int) -> fw.Population:
    """One effect beyond the range of `calibrated`: very rare, or large. Every third is diluted."""
    s = between(rng, 0.01, 0.15)
    U = s / between(rng, 1e3 if index % 3 == 0 else 1e6, 1e14)
    N = float(f"{max(between(rng, 0.005, 1e5 if index % 2 else 10) / U, 100 / s):.3g}")
    if index % 3:
        return fw.Population(N, U, s, "wright-fisher" if index % 4 == 0 else "branching")
    size = fw.SerialDilution(round(N / 5), int(rng.choice([10, 32, 100, 1000])))
    return fw.Population(size, U, s, _model(rng))


def drawn(family: Callable[..., fw.Population], seed: int, count: int) -> list[fw.Population]:
    """The first `count` populations of a family. Each has a random stream of its own."""
    return [family(np.random.default_rng([seed, index]), index) for index in range(count)]
