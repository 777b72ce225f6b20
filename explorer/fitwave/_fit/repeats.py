"""Simulated repeats of the experiment, and how much wider than its posterior they scatter."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fitwave._fit.emulator import Emulator
from fitwave._fit.likelihood import FITNESS_FLOOR, fitness_moments, of_fitness
from fitwave._fit.observations import Observations
from fitwave._fit.prior import Parameters

REPEATS = 500
CALIBRATING_REPEATS, CALIBRATING_DRAWS = 150, 150
MAX_OVERDISPERSION = 8
# Several treatments fix U and s by small differences, in which the simulations' own errors tell.
# The repeats share those errors, so this allowance was measured against `simulate`.
BETWEEN_TREATMENTS = 1.3


def repeat(seen: Observations, best: Parameters, pools: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Each panel's values, as (repeats, lines, bins), with fixed random numbers.

    `pools` has each treatment's lines, simulated with the parameters `best` at the assays' times.
    """
    series, rng, found = seen.fitness, np.random.default_rng(0), []
    shared = best.batches**2 / series.times_in_bin + (FITNESS_FLOOR * seen.gain) ** 2
    batches = rng.normal(0, np.sqrt(shared), (REPEATS, 1, len(shared)))
    for panel in series.panels:
        pool, shape = pools[panel.treatment] @ panel.weights.T, (REPEATS, len(panel.values))
        assays = rng.normal(rng.choice(pool, shape), best.noise / np.sqrt(panel.counts))
        found.append(assays + rng.normal(0, best.founders, (*shape, 1)) + batches[..., panel.bins])
    return found


def overdispersion(
    seen: Observations,
    emulators: Sequence[Emulator],
    draws: Parameters,
    repeats: Sequence[np.ndarray],
) -> float:
    """The variance of an estimate between repeats, over that in the posterior; at least 1.

    Lines have heavier tails than the Gaussian likelihood allows, most of all where sweeps are few.
    To first order, other data move a posterior mean by its covariance with the change in ln L. So
    the repeats need no fits of their own. The worst of s, U and g counts.
    """
    draws = draws.take(np.linspace(0, len(draws.s) - 1, CALIBRATING_DRAWS).astype(int))
    moments = fitness_moments(seen, emulators, draws)
    log_likelihoods = []
    for i in range(CALIBRATING_REPEATS):
        pairs = zip(seen.fitness.panels, repeats, strict=True)
        panels = [replace(panel, values=values[i]) for panel, values in pairs]
        log_likelihoods.append(of_fitness(seen, panels, moments, draws).log_likelihood)
    place = np.array([np.log(draws.s), np.log(draws.U), draws.g])
    place = (place - place.mean(1, keepdims=True)) / (place.std(1, keepdims=True) + 1e-9)
    shifts = np.array(log_likelihoods) @ place.T / CALIBRATING_DRAWS
    allowance = BETWEEN_TREATMENTS if len(emulators) > 1 else 1
    return allowance * float(np.clip(shifts.var(0).max(), 1, MAX_OVERDISPERSION))
