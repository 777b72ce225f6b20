"""The closure's solution at one speed, and all that follows from it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fitwave_theory.survival import lineages, offspring
from fitwave_theory.survival.density import density


@dataclass(frozen=True)
class Profile:
    """The survival probability w and the population, on one grid at one speed.

    `shares` is the share of the population at each node, f dx. `flux` is that of the line of
    descent, which is kept to start the next solution.
    """

    medium: lineages.Medium
    w: np.ndarray
    shares: np.ndarray
    flux: np.ndarray | None = None

    @classmethod
    def solved(cls, medium: lineages.Medium, near: "Profile | None" = None) -> "Profile":
        """Solve, starting from a solution `near` this one if there is one."""
        x = medium.x
        w, flux = x / medium.drift, np.ones(len(x) - 1)
        if medium.jumps:
            if near is not None:
                w = np.exp(np.interp(x, near.medium.x, np.log(near.w)))
            else:
                w = lineages.survival_probability(medium, w)
            medium = medium.bent_to(w)
            w = lineages.survival_probability(medium, w)
            return cls(medium, w, density(medium, w))
        if near is not None and near.flux is not None:
            old = near.medium.x * math.sqrt(medium.v / near.medium.v)
            w = np.exp(np.interp(x, old, np.log(near.w)))
            flux = np.exp(np.interp(x[1:], old[1:], np.log(near.flux)))
        w = lineages.survival_probability(medium, w)
        line = lineages.ancestry(medium, w, flux)
        individuals = line.time / w
        return cls(medium, w, individuals / individuals.sum(), line.flux)

    @property
    def ancestors(self) -> np.ndarray:
        """The share of the future's ancestors at each node, which goes as w f."""
        return self.shares * self.w / (self.shares @ self.w)

    def averaged(self, effects: np.ndarray, spread: float = 1) -> np.ndarray:
        """∫ f(x) w(s + spread × x) dx for each effect s. Behind the grid, w counts as 0."""
        x = self.medium.x
        return np.array([np.interp(s + spread * x, x, self.w, 0) @ self.shares for s in effects])

    @cached_property
    def _offset(self) -> float:
        """The mean of x under f, which is ∫ c w f dx. It should be 0, and is about 1/N."""
        return float(self.shares @ (self.medium.drift * self.w))

    @cached_property
    def gains(self) -> np.ndarray:
        """What each effect adds to the speed, per mutation that arises."""
        s = self.medium.mutations.effects
        return self.medium.mutations.shares * s * self.averaged(s - self._offset)

    @property
    def gain_shares(self) -> np.ndarray:
        """The share of the speed that each effect carries."""
        return self.gains / self.gains.sum()

    def outrun(self, model: offspring.LifeCycle, supply: float) -> np.ndarray:
        """For each effect, the logarithm of the mutants that establish for each one that fixes."""
        medium = self.medium
        s = medium.mutations.effects
        alone = supply * medium.mutations.shares * s * offspring.established(model, s)
        return np.log(np.maximum(alone, lineages.FLOOR)) - np.log(
            np.maximum(medium.v * self.gain_shares, lineages.FLOOR)
        )

    @cached_property
    def size(self) -> float:
        """The N whose supply of mutations that fix adds up to this speed."""
        medium = self.medium
        if self.flux is not None:
            return medium.v / medium.U / float(self.gains.sum())
        # Gains and losses may cancel. But for the centring of the gains, that N is 1/∫ w f dx.
        s, shares = medium.mutations.effects, medium.mutations.shares
        flux = shares * np.abs(s) * self.averaged(s)
        centring = flux.sum() / np.where(s > 0, self.gains, flux).sum()
        return float(centring / (self.shares @ self.w))

    def front(self, N: float, model: offspring.LifeCycle, s: float) -> float:
        """The fitness beyond which there are just enough for a mutant of effect s to establish."""
        x = self.medium.x
        ahead = N * (np.cumsum(self.shares[::-1])[::-1] - self.shares / 2)
        established = np.maximum(ahead * offspring.established(model, x + s), 1e-300)
        peak = int(established.argmax())
        return float(np.interp(0, -np.log(established[peak:]), x[peak:]))

    @property
    def leading_effect(self) -> float:
        """The effect that adds most to the speed."""
        return float(self.medium.mutations.effects[self.gains.argmax()])
