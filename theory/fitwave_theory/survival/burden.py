"""The medium of a wave with harmful mutations, whose speed may have either sign."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammainc

from fitwave_theory.survival import grid, offspring
from fitwave_theory.survival.grid import Spectrum
from fitwave_theory.survival.lineages import Medium, unsettled

_MAX_NODES = 1200
_SLOWEST = 1e-4
# A jump of fewer steps than this would gain a noticeable variance from interpolation.
_STEPS_IN_A_JUMP = 3
# The logarithm of the share of the population that may lie behind the grid.
_LOG_LEFT_OUT = 13


@dataclass(frozen=True)
class Outline:
    """Where the wave would lie without drift and beneficial mutations, which sets its grid.

    There ln f has the slope −k at x = v k + Σ U (1 − exp(−k s)), summed over the costs s.
    """

    v: float
    costs: np.ndarray
    rates: np.ndarray

    def position(self, k: float) -> float:
        return self.v * k - float(self.rates @ np.expm1(-k * self.costs))

    def variance(self, k: float) -> float:
        return self.v + float(self.rates @ (self.costs * np.exp(-k * self.costs)))

    def rarity(self, k: float) -> float:
        """−ln f at that position."""
        z = k * self.costs
        purged = (
            gammainc(2, z) if k > 0 else np.where(z > -1e-4, z * z / 2, 1 - (1 + z) * np.exp(-z))
        )
        return self.v * k * k / 2 + float(self.rates @ (purged / self.costs))

    def slope_at(self, rarity: float, sign: int) -> float:
        """The k, ahead or behind, at which f is that rare, or at which a ratchet's wave ends."""

        def excess(log_k: float) -> float:
            k = sign * math.exp(log_k)
            return max(self.rarity(k) / rarity - 1, -self.variance(k) / self.variance(0))

        high = -math.log(self.costs.max() + math.sqrt(self.variance(0))) - 3
        while excess(high) < 0:
            high += 0.5
        low = high - 0.5
        while excess(low) > 0:
            low -= 2
        return sign * math.exp(brentq(excess, low, high, xtol=1e-3))


def _smoothed(mutations: Spectrum, jump: float) -> tuple[Spectrum, float]:
    """Replace the effects below `jump` by jumps of that size, up and down, and a steady creep.

    The first three moments of the change in fitness stay as they were.
    """
    small = np.abs(mutations.effects) < jump
    if not small.any():
        return mutations, 0.0
    tiny, rest = mutations.where(small), mutations.where(~small)
    both, surplus = tiny.moment(2) / jump**2, tiny.moment(3) / jump**3
    effects = np.append(rest.effects, [jump, -jump])
    shares = np.append(rest.shares, [(both + surplus) / 2, (both - surplus) / 2])
    return Spectrum(effects, shares, np.zeros_like(effects)), tiny.moment(1) - surplus * jump


def medium(
    v: float,
    U: float,
    mutations: Spectrum,
    cycle: offspring.LifeCycle,
    nose: float,
    spacing: float,
    refinement: int = 1,
) -> Medium:
    """A grid whose steps are `spacing` widths of the nose, and grow on both sides of it.

    `nose` bounds the lead, in standard deviations of a Gaussian that is as rare.
    """
    harmful = mutations.where(mutations.effects < 0)

    # At a standstill the outline would have no width.
    outlined = v if v > 0 else min(v, _SLOWEST * U * harmful.moment(1))
    outline = Outline(outlined, -harmful.effects, U * harmful.shares)
    k = outline.slope_at(nose**2 / 2, 1)
    top, back = outline.position(k), outline.position(outline.slope_at(_LOG_LEFT_OUT, -1))
    weights = outline.rates * outline.costs**2 * np.exp(-k * outline.costs)
    # Under a ratchet the variance vanishes at the nose, which is as wide as Airy's function.
    airy = (weights.sum() / 2) ** (1 / 3)
    width = math.sqrt(max(outline.variance(k), min(airy**2, 4 * abs(outlined)), airy**2 / 9))
    step = spacing * min(width, 3 * nose / 5 / k if v < 0 else math.inf)
    jumps, creep = _smoothed(mutations, _STEPS_IN_A_JUMP * step)
    cost = max(harmful.moment(2) / -harmful.moment(1), _STEPS_IN_A_JUMP * step)
    bulk = math.sqrt(outline.variance(0))
    step, spacing = step / refinement, spacing / refinement
    growth = spacing * max(0.7, math.log1p((top - back) / width) / 8)
    behind, even_to = [top], top - (nose + 2) * width
    while behind[-1] > back and len(behind) < _MAX_NODES:
        at = behind[-1]
        longest = max(2.5 * spacing * cost, 2 * spacing * (-at - 2 * bulk), step)
        behind.append(at - min(step + growth * max(even_to - at, 0), longest))
    # The line of descent must get one cost ahead of the nose before it can afford a mutation.
    ahead = top + (4 * airy + min(cost, 8 / k)) * (v < 0)
    largest = float(np.abs(mutations.effects).max())
    reach = 8 * largest + nose * width
    upper = grid.growing(step * math.ceil((ahead - top) / step), width, step, reach, 4)
    even = step * np.arange(1, math.ceil((ahead - top) / step) + 1)
    x = np.concatenate([behind[::-1], top + even, top + upper])
    if len(x) >= _MAX_NODES:
        raise unsettled()
    matrix = grid.mutation_matrix(x, jumps)
    drift, floor = offspring.drift(cycle, x), 1e-8 * width * math.exp(-(nose**2) / 2)
    return Medium(v, x, drift, U, mutations, matrix, jumps, creep, floor)
