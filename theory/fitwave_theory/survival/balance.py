"""The closure with harmful mutations: Muller's ratchet, and the balance of both signs."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from fitwave_theory.survival import burden, offspring
from fitwave_theory.survival.closure import secant
from fitwave_theory.survival.grid import Spectrum
from fitwave_theory.survival.lineages import Medium
from fitwave_theory.survival.profile import Profile

# Below this share of the speed of a neutral ratchet, the search moves in v and not in ln |v|.
_SLOW = 1e-3
_TOLERANCE = 0.05
_MAX_STEPS = 25
_STRAIGHT = 0.25


@dataclass(frozen=True)
class Balanced:
    """A speed, its change with ln N, the error of the grid in ln N, and the solution there."""

    v: float
    response: float
    grid_error: float
    profile: Profile


@dataclass(frozen=True, eq=False)
class Balance:
    """The closure for mutations of both signs, whose total rate is U."""

    N: float
    U: float
    mutations: Spectrum
    model: offspring.LifeCycle

    def solve(self, guess: float, survivors: Callable[[Profile], float]) -> Balanced:
        """The speed at which N ∫ w f dx is `survivors`, searched for from `guess`."""
        rough: list[Profile] = []

        def excess(profile: Profile, size: float) -> float:
            return math.log(size * survivors(profile) / self.N)

        def roughly(place: float) -> float:
            rough[:] = [Profile.solved(self.medium(self._speed(place)), *rough)]
            return excess(rough[0], rough[0].size)

        place, slope = secant(roughly, self._place(guess), 1.0, _TOLERANCE, _MAX_STEPS)
        # A slope across two grids would hold the difference between their errors.
        medium = self.medium(self._speed(place))
        here, there = (
            Profile.solved(medium.at_speed(self._speed(place + x)), rough[0]) for x in (0, 0.02)
        )
        slope = max((excess(there, there.size) - excess(here, here.size)) / 0.02, slope / 4)
        for _ in range(2):
            profile, size, grid_error = self.refined(self._speed(place), rough[0])
            stride = float(np.clip(excess(profile, size) / slope, -1, 1))
            place -= stride
            if abs(stride) < _STRAIGHT:
                break
        response = (self._speed(place + 0.01) - self._speed(place - 0.01)) / 0.02 / slope
        return Balanced(self._speed(place), response, grid_error, profile)

    def refined(self, v: float, near: Profile | None = None) -> tuple[Profile, float, float]:
        """The solution at this speed; its N from two grids; and the error in ln N of the finer."""
        coarse = Profile.solved(self.medium(v, 2), near or Profile.solved(self.medium(v)))
        fine = Profile.solved(self.medium(v, 3), coarse)
        correction = math.log(fine.size / coarse.size) * 4 / 5  # Richardson's
        return fine, fine.size * math.exp(correction), abs(correction)

    def medium(self, v: float, refinement: int = 1) -> Medium:
        harm = self.U * float(self.mutations.shares @ (self.mutations.effects < 0))
        reach = max(float(self.mutations.effects.max()), harm, 1 / self.N)
        nose = math.sqrt(2.4 * math.log1p(self.N * reach) + 6)
        spacing = min(0.15, 1 / nose)
        v = v or _SLOW * self._slow
        return burden.medium(v, self.U, self.mutations, self.model, nose, spacing, refinement)

    @cached_property
    def _neutral(self) -> float:
        """The speed without selection, which any real one exceeds."""
        return self.U * self.mutations.moment(1)

    @cached_property
    def _slow(self) -> float:
        return (
            _SLOW * self.U * float(self.mutations.shares @ np.maximum(-self.mutations.effects, 0))
        )

    def _place(self, v: float) -> float:
        """A coordinate in which ln N rises about evenly, near the neutral speed and near 0."""
        excess = max(v - self._neutral, 1e-9 * self._slow)
        return math.log(excess / self._slow) + math.asinh(v / self._slow) / 2

    def _speed(self, place: float) -> float:
        def miss(log_excess: float) -> float:
            v = self._neutral + self._slow * math.exp(log_excess)
            return log_excess + math.asinh(v / self._slow) / 2 - place

        reach = abs(place) + abs(math.asinh(self._neutral / self._slow)) + 5
        return self._neutral + self._slow * math.exp(brentq(miss, -reach, reach, xtol=1e-12))
