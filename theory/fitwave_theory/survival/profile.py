"""The closure's solution at one speed, and all that follows from it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fitwave_theory.survival import lineages


@dataclass(frozen=True)
class Profile:
    """The survival probability w and the line of descent, on one grid at one speed."""

    medium: lineages.Medium
    w: np.ndarray
    ancestry: lineages.Ancestry

    @classmethod
    def solved(cls, medium: lineages.Medium, near: "Profile | None" = None) -> "Profile":
        """Solve, starting from a solution `near` this one if there is one."""
        x = medium.x
        if near is None:
            w, flux = x / medium.drift, np.ones(len(x) - 1)
        else:
            old = near.medium.x * math.sqrt(medium.v / near.medium.v)
            w = np.exp(np.interp(x, old, np.log(near.w)))
            flux = np.exp(np.interp(x[1:], old[1:], np.log(near.ancestry.flux)))
        w = lineages.survival_probability(medium, w)
        return cls(medium, w, lineages.ancestry(medium, w, flux))

    @cached_property
    def shares(self) -> np.ndarray:
        """The share of the population at each node, f dx."""
        individuals = self.ancestry.time / self.w
        return individuals / individuals.sum()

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

    @cached_property
    def size(self) -> float:
        """The N whose supply of mutations that fix adds up to this speed."""
        return self.medium.v / self.medium.U / float(self.gains.sum())

    @property
    def leading_effect(self) -> float:
        """The effect that adds most to the speed."""
        return float(self.medium.mutations.effects[self.gains.argmax()])
