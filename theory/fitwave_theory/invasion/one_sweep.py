"""The rare-mutation limit: a modifier drifts until a sweep fixes it or carries it off.

At the frequency f, its chance p obeys

    f(1 − f)(p″/2N_e + σ p′) + λ₁ f (1 − p) − λ₀ (1 − f) p = 0,

where σ is its advantage, and λ₁ and λ₀ are the rates of sweeps among carriers and among residents.
Without sweeps this is Kimura's formula. For a rare modifier and little drift it is the record
`modifier-between-sweeps`.
"""

import math

import numpy as np
from scipy.linalg import solve_banded
from scipy.special import expit, exprel

from fitwave_theory.model.effects import Effects
from fitwave_theory.model.modifier import Modifier
from fitwave_theory.model.population import Population
from fitwave_theory.survival import grid, offspring

_STEP_IN_LOG_ODDS = 0.02
_LARGEST_EFFECT = 1.0


def _spectrum(effects: Effects) -> grid.Spectrum:
    """The effects that count, as a short list."""
    largest = float(np.fmin(_LARGEST_EFFECT, effects.isf(1e-9)))
    return grid.spectrum(effects, grid.landmarks(effects, largest))


def sweep_rate(
    population: Population, size: float, cycle: offspring.LifeCycle, advantage: np.ndarray
) -> np.ndarray:
    """The sweeps per generation at the residents' rate, on a background with this advantage."""
    gains = _spectrum(population.beneficial.effects)
    chances = offspring.established(cycle, advantage[:, None] + gains.effects) @ gains.shares
    return size * population.beneficial.rate * chances


def chance(
    population: Population, modifier: Modifier, size: float, cycle: offspring.LifeCycle
) -> float:
    """The chance of fixing, where drift is that of this life cycle at this constant size."""
    effective = size / 2 / float(offspring.drift(cycle, np.zeros(1))[0])
    advantage = -modifier.cost
    if harm := population.harmful:
        # A harmful mutation counts if it is purged before the modifier's fate is settled.
        settling = sweep_rate(population, size, cycle, np.zeros(1))[0] + 1 / effective
        costs = _spectrum(harm.effects)
        purged = costs.shares @ (costs.effects / (costs.effects + settling))
        advantage -= (modifier.factor - 1) * harm.rate * purged
    count = math.ceil(math.log(100 * size) / _STEP_IN_LOG_ODDS)
    odds = _STEP_IN_LOG_ODDS * np.arange(-count, count + 1)
    f, rest = expit(odds), expit(-odds)
    gaps = np.concatenate([f[:1], f[1:] * rest[:-1] * -math.expm1(-_STEP_IN_LOG_ODDS), rest[-1:]])
    # These rates of moving to the next node give Kimura's formula exactly.
    escapes = min(float(offspring.established(cycle, np.array([abs(advantage)]))[0]), 1 - 1e-12)
    pull = math.copysign(size * math.log1p(-escapes), advantage)
    spread = f * rest / effective / (gaps[1:] + gaps[:-1])
    down = spread / gaps[:-1] / exprel(np.minimum(pull * gaps[:-1], 700))
    up = spread / gaps[1:] / exprel(np.minimum(-pull * gaps[1:], 700))
    nodes = np.linspace(0, 1, 9)
    among_carriers, among_residents = (
        np.interp(f, nodes, sweep_rate(population, size, cycle, advantage * (carrier - nodes)))
        for carrier in (1, 0)
    )
    wins, losses = modifier.factor * among_carriers * f, among_residents * rest
    total = up + down + wins + losses
    bands = np.stack([np.roll(-up / total, 1), np.ones_like(f), np.roll(-down / total, -1)])
    wins[-1] += up[-1]
    p = np.clip(solve_banded((1, 1), bands, wins / total), 1e-300, 1)
    start = math.log(modifier.frequency / (1 - modifier.frequency))
    return math.exp(np.interp(start, odds, np.log(p)))
