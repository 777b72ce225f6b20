"""The figures of docs/validation/mutators.md: `python validation/invasion.py [PART ...]`."""

import math
import sys
import warnings

import numpy as np

import fitwave as fw
from fitwave_theory.later import good_desai_2016

WF = "wright-fisher"
# The theory's constants were fitted on other draws than these.
SEED, DRAWS, FIXATIONS = 2016, 100, 400
# A smaller chance would take too many trials to measure.
LEAST_CHANCE = 0.005


def odds(chance: float) -> float:
    return chance / (1 - chance)


def with_trials(population, factor, chance, cost=0.0, fixations=FIXATIONS):
    """Trials from the frequency at which the predicted chance is about this."""
    one = 1 / population.demography.final
    advantage = fw.invasion(population, factor, cost=cost).advantage
    frequency = min(max(odds(chance) / (advantage + odds(chance)), one), 0.9)
    predicted = fw.invasion(population, factor, frequency, cost=cost).probability
    trials = math.ceil(fixations * (1 - predicted) / predicted) if predicted > LEAST_CHANCE else 0
    return fw.invasion(population, factor, frequency, trials, SEED, cost=cost, progress=False)


def published() -> None:
    """Against Ferrare and Good (2024), and the trials of one well-measured case."""
    population = fw.Population(1e8, 1e-5, 0.01, WF)
    for factor, theirs in ((2.78, 45), (12.9, 3900), (100, 196_000)):
        found = with_trials(population, factor, 0.03)
        print(
            f"{factor}: published {theirs}, "
            f"theory {fw.invasion(population, factor).advantage:.3g}, "
            f"trials {odds(found.simulated) / odds(found.frequency):.3g} "
            f"± {found.simulated_se / found.simulated:.0%}"
        )
    print(fw.invasion(fw.Population(1e5, 1e-5, 0.02, WF), 10, 0.01, 20_000, SEED, progress=False))


def sizes() -> None:
    """A tenfold mutator against N, with the two closed forms."""
    for size in (1e3, 1e5, 1e7, 1e9):
        population = fw.Population(size, 1e-5, 0.02)
        found, run = with_trials(population, 10, 0.03, 0, 2000), fw.simulate(population, seed=SEED)
        given = {"r": 10, "s": 0.02, "U_d": 0, "v": run.v}
        between = size * good_desai_2016.between_sweeps.evaluate(N=size, **given)
        wave = 1e12 * good_desai_2016.under_interference.evaluate(f_0=1e-12, q=run.lead, **given)
        print(
            f"N = {size:g}: speed × {fw.mutator_gain(population, 10).ratio:.2f}; advantage: trials "
            f"{odds(found.simulated) / odds(found.frequency):.3g} "
            f"± {found.simulated_se / found.simulated:.0%}, "
            f"theory {odds(found.probability) / odds(found.frequency):.3g}, "
            f"r = {between:.3g}, r^q = {wave:.3g}"
        )


def draw(rng: np.random.Generator):
    """A population, a factor, a chance to aim at, and a direct cost."""

    def between(low: float, high: float) -> float:
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    while True:
        size, s = between(1e4, 1e9), between(0.01, 0.05)
        rate = (between(1, 1000) if rng.random() < 0.85 else between(0.003, 1)) / size
        factor = between(0.1, 0.7) if rng.random() < 0.4 else between(1.5, 300)
        if rate < s / 30 and rate * factor < s:
            break
    harm = fw.Deleterious(between(s / 100, s / 2) / max(factor, 1), between(s / 5, 5 * s))
    population = fw.Population(
        fw.SerialDilution(size / 5, 32) if rng.random() < 0.15 else size,
        rate,
        fw.Exponential(s / 2) if rng.random() < 0.25 else s,
        WF if rng.random() < 0.25 else "branching",
        deleterious=harm if rng.random() < 0.3 else None,
    )
    if size * rate < 1:  # Trials then wait long for a sweep, so keep to the quickest kind.
        population = fw.Population(size, rate, s, deleterious=population.deleterious)
    cost = between(s / 50, s / 2) * rng.choice([0, 1, -1], p=[0.7, 0.2, 0.1])
    return population, factor, between(0.01, 0.6), cost


def accuracy() -> None:
    """The predicted chance over the simulated, for random populations and modifiers."""
    rng, groups = np.random.default_rng(SEED), dict[str, list[float]]()
    for _ in range(DRAWS):
        found = with_trials(*draw(rng))
        if not found.trials:
            continue
        ratio, kind = found.probability / found.simulated, "anti" * (found.factor < 1) + "mutators"
        group = "with a warning" if found.warnings else f"{kind}, {found.theory}"
        groups.setdefault(group, []).append(ratio)
        modifier = f"factor {found.factor:.3g} at {found.frequency:.2g}, cost {found.cost:.2g}"
        print(
            f"{ratio:.2f} ({found.fixed} fixed) {group}: {modifier}; {found.population}", flush=True
        )
    for group, ratios in sorted(groups.items()):
        errors = abs(np.array(ratios) - 1)
        print(
            f"{group}: {len(ratios)}, median error {np.median(errors):.0%}, "
            f"{(errors <= 0.25).sum()} within 25%, from {min(ratios):.2f} to {max(ratios):.2f}"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", fw.FitwaveWarning)
    parts = {part.__name__: part for part in (published, sizes, accuracy)}
    for name in sys.argv[1:] or parts:
        parts[name]()
