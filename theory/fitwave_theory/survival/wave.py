"""The solved closure, and the fate of new mutations in it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from fitwave_theory.survival import offspring
from fitwave_theory.survival.grid import Spectrum
from fitwave_theory.survival.profile import Profile


@dataclass(frozen=True)
class SteadyState:
    """The speed, extrapolated from two grids, and the solution on the finer one."""

    N: float
    model: offspring.LifeCycle
    v: float
    grid_error: float
    interference: float
    profile: Profile

    @cached_property
    def shift(self) -> float:
        """The gain in fitness that makes a neutral mutation fix with probability 1/N.

        The real mean fitness is usually a little behind a steady one, and catches up in jumps.
        """

        def excess(shift: float) -> float:
            return self.N * self.profile.averaged(np.array([shift]))[0] - 1

        reach = self.profile.medium.x[-1]
        resolution = 1e-8 * np.diff(self.profile.medium.x).min()
        return float(brentq(excess, -reach, reach, xtol=resolution, maxiter=500))

    def on_background(self, x: np.ndarray) -> np.ndarray:
        """The chance that one individual at relative fitness x takes over.

        f is the spread around a mean that moves steadily. With one sweep at a time, all of it is
        really the lurching of the mean, which blurs x; under strong interference none of it is.
        """
        blur = math.sqrt(min(1 - self.interference, 1))
        return self._bounded(self.profile.averaged(x + self.shift, blur), x)

    def fixation(self, effects: np.ndarray) -> np.ndarray:
        """The chance that a mutation fixes, if it arises in an individual taken at random."""
        return self._bounded(self.profile.averaged(effects + self.shift), effects)

    def alone(self, advantage: np.ndarray) -> np.ndarray:
        """The chance without other mutations. A disadvantage counts as none."""
        return offspring.fixation_alone(self.model, self.N, advantage)

    def _bounded(self, chance: np.ndarray, advantage: np.ndarray) -> np.ndarray:
        """A lineage that is ahead does no better than it would alone, and no worse than if any
        rival that established during its sweep ended it. Where sweeps are rare the two bounds
        meet, and they are more accurate than a steady wave."""
        medium, alone = self.profile.medium, self.alone(advantage)
        rivals = offspring.established(self.model, medium.mutations.effects)
        rate = self.N * medium.U * float(medium.mutations.shares @ rivals)
        ahead = np.maximum(advantage, 1e-9 / self.N)
        duration = np.log1p(self.N * offspring.established(self.model, ahead)) / ahead
        # A lineage can also succumb to harmful mutations, so that then it has no least chance.
        unsure = (advantage < 0) | (medium.jumps is not None)
        unrivalled = np.where(unsure, 0, alone * np.exp(-rate * duration))
        # Far ahead of the grid nothing competes.
        return np.where(advantage > medium.x[-1] / 2, alone, np.clip(chance, unrivalled, alone))

    @cached_property
    def fixed(self) -> Spectrum:
        """The effects of the mutations that fix."""
        arising = self.profile.medium.mutations
        rates = arising.shares * self.fixation(arising.effects)
        return replace(arising, shares=rates / rates.sum())

    @cached_property
    def lead(self) -> float:
        """One more than the lead of the fittest established class, in mean fixed effects."""
        s = self.fixed.moment(1)
        front = self.profile.front(self.N, self.model, s)
        # Classes stand a gap apart, unless the spread of effects fills it. On average the first
        # of them is then half a gap behind the point where it could be.
        spread = math.sqrt(12 * max(self.fixed.moment(2) - s * s, 0))
        steady = max(front - max(s - spread, 0) / 2, 0)
        # Between rare sweeps nothing is ahead, which f, a mean over time, does not show. The lead
        # of one sweep, summed over its course, is the logarithm of its growth. Sweeps that are
        # outrun lead for a while too, so interference lifts this bound.
        growth = np.log1p(self.N * offspring.established(self.model, self.fixed.effects))
        sweeping = self.v / s * float(self.fixed.shares @ growth) / (1 - self.interference)
        return 1 + min(steady, sweeping) / s
