"""Rough scales of a population's dynamics, from which the step and the burn-in are chosen.

They only need to be right within a factor of two or so, and no result is computed from them.
They come from the tail of the fitness distribution under mutation and selection alone: after a
time T it reaches one individual in Ns, and the wave has a memory of about that length.
"""

import math
from dataclasses import dataclass

import numpy as np

from fitwave_theory.model.population import Population


@dataclass(frozen=True)
class Scales:
    """How large, how fast and how long, in log fitness and generations."""

    effect: float
    """The size of a typical successful mutation."""
    lead: float
    """How far the fittest mutants are above the mean."""
    memory: float
    """The time T. A mutation of effect s is favoured by about exp(sT)."""
    relaxation: float
    """The time over which the population forgets its state."""
    speed: float


def size_range(population: Population) -> tuple[float, float]:
    """The least and the greatest size that matter for drift."""
    demography = population.demography
    if demography.cycle:
        return demography.final, demography.final * demography.cycle
    return demography.bounds


def _memory(size: float, effects: np.ndarray, rates: np.ndarray, typical: float) -> float:
    depth = math.log(math.e + size * typical)
    low, high = math.log(1e-3), math.log(600 / effects.max())
    for _ in range(16):
        middle = (low + high) / 2
        y = effects * math.exp(middle)
        tail = np.where(y < 0.01, y**3 / 6, np.exp(y) * (y - 2) + y + 2)
        low, high = (middle, high) if np.dot(rates / effects, tail) < depth else (low, middle)
    # Drift, or the end of a lone sweep, may come first.
    return min(math.exp(high), size, depth / typical)


def scales(population: Population, effects: np.ndarray, shares: np.ndarray) -> Scales:
    """The scales for beneficial mutations of these effects."""
    effects, shares = effects[effects > 0], shares[effects > 0]
    rates, size = float(population.U) * shares, size_range(population)[1]
    relative = effects / effects.max()
    lone = effects.max() * np.dot(shares, relative**3) / np.dot(shares, relative**2)
    # Effects that the population hardly ever finds do not shape its wave.
    found = np.cumsum(shares[::-1])[::-1] * max(1, size * float(population.U)) > 0.3
    effects = np.minimum(effects, max(lone, effects[found].max(initial=0)))
    memory = relaxation = _memory(size, effects, rates, lone)
    if len(effects) > 1:  # A rare large effect shortens T, but not the usual sweep.
        relaxation = max(memory, _memory(size, np.array([lone]), rates.sum(keepdims=True), lone))
    y = effects * memory
    favoured = shares * np.exp(y - y.max())
    effect = max(lone, np.dot(favoured, effects) / favoured.sum())
    lead = effect + np.dot(rates, np.expm1(y) - y)
    speed = np.dot(rates, effects) + min(size * np.dot(rates, effects**2), lead / relaxation)
    if harmful := population.harmful:
        relaxation = max(relaxation, min(1 / harmful.effects.mean, size, effect / speed))
        lead += harmful.rate * min(1, harmful.effects.mean * relaxation)
    return Scales(*map(float, (effect, lead, memory, relaxation, speed)))
