"""The speed at which the wave holds as many individuals as the population has."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fitwave_theory.diagnostics import NoSolutionError
from fitwave_theory.model.effects import Discrete, Effects
from fitwave_theory.survival import grid, offspring
from fitwave_theory.survival.lineages import Medium
from fitwave_theory.survival.profile import Profile
from fitwave_theory.survival.wave import SteadyState

_LARGEST_EFFECT = 1.0
_MAX_SHARE_BEYOND = 0.01
_MIN_NS = 3
_MAX_U_OVER_S = 20
_MAX_STEPS = 100
_MAX_STRIDE = 1.0
_TOLERANCE = 2e-5


@dataclass(frozen=True)
class Closure:
    """The closure for one population. N is the model's own, not doubled for Wright-Fisher."""

    N: float
    U: float
    effects: Effects
    model: offspring.LifeCycle

    def solve(self, refinement: int = 1) -> SteadyState:
        """Find the speed. Each grid step is divided by `refinement`."""
        self._require_selection()
        rough, slope = self._speed_on(self._rough_medium, self._guess(), None, 1.0, 0.02)
        self._require_light_tail(rough.medium.v)
        step = self._step(rough.medium.v, rough.leading_effect) / refinement
        profiles = [rough]
        for spacing in (step, step / 2):
            medium, near = self._medium(rough.medium.v, spacing), profiles[-1]
            found, slope = self._speed_on(medium.at_speed, near.medium.v, near, slope, _TOLERANCE)
            profiles.append(found)
        coarse, fine = (profile.medium.v for profile in profiles[1:])
        correction = math.log(fine / coarse) / 3  # Richardson's, for a method of second order
        v = fine * math.exp(correction)
        interference = self.interference(v)
        return SteadyState(self.N, self.model, v, abs(correction), interference, profiles[-1])

    def equivalent_rate(self, v: float, s: float) -> float:
        """The U at which mutations of the one effect s would give this population the speed v."""
        single = replace(self, effects=Discrete({s: 1}))
        medium, near = single._medium(v, single._step(v, s) / 2), None

        # Without selection, U = v/s would give that speed. `at` keeps U below that.
        def excess(at: float) -> float:
            nonlocal near
            U = v / s / (1 + math.exp(at))
            near = Profile.solved(replace(medium, U=U), near)
            return replace(single, U=U)._excess(near)

        start = math.log1p(v / s / (self.U * max(self.effects.sf(0.8 * s), 1e-100)))
        at, _ = secant(excess, start, 2.0, 100 * _TOLERANCE)
        return v / s / (1 + math.exp(at))

    def interference(self, v: float) -> float:
        """How far the population is from one sweep at a time (0) to strong interference (1).

        This crossover is not derived. It has no free constant, but its form was chosen with
        simulations in view.
        """
        s = self.outline.effects
        alone = self.outline.shares @ (s * offspring.established(self.model, s))
        losers = self.N * self.U * alone / v - 1  # established and then outrun, for each winner
        return 1 - 1 / math.log(math.e + losers)

    def survivors(self, v: float) -> float:
        """N ∫ w f dx, which `derivation.survivors` puts at 1 and exp(−γ) in the two limits."""
        return math.exp(-np.euler_gamma * self.interference(v))

    def _excess(self, profile: Profile) -> float:
        """The logarithm of the size that a wave needs, over the size that there is."""
        return math.log(profile.size * self.survivors(profile.medium.v) / self.N)

    def _speed_on(
        self,
        medium: Callable[[float], Medium],
        v: float,
        near: Profile | None,
        slope: float,
        tolerance: float,
    ) -> tuple[Profile, float]:
        neutral, found = self.U * self.outline.moment(1), [near] if near else []

        def excess(at: float) -> float:
            found[:] = [Profile.solved(medium(neutral + math.exp(at)), *found)]
            return self._excess(found[0])

        _, slope = secant(excess, math.log(v - neutral), slope, tolerance)
        return found[0], slope

    @cached_property
    def _largest(self) -> float:
        """The effect beyond which mutations are too rare to count, or outside the model."""
        # Some of scipy's distributions give NaN or infinity this far out.
        return float(np.fmin(_LARGEST_EFFECT, self.effects.isf(1e-9 / max(1, self.N * self.U))))

    @cached_property
    def _landmarks(self) -> np.ndarray:
        return grid.landmarks(self.effects, self._largest)

    @cached_property
    def outline(self) -> grid.Spectrum:
        """The effects, in cells that follow their distribution."""
        return grid.spectrum(self.effects, self._landmarks)

    def _require_selection(self) -> None:
        s = self.outline.moment(2) / self.outline.moment(1)
        if self.N * s < _MIN_NS:
            raise NoSolutionError(
                "the survival closure needs selection to outrun drift, but "
                f"Ns = {self.N * s:.3g} is below {_MIN_NS}. Use simulate"
            )
        # Weighted by effect, so that a flood of nearly neutral mutations does not count.
        if (ratio := self.U * self.outline.moment(1) / s / s) > _MAX_U_OVER_S:
            raise NoSolutionError(
                f"the survival closure needs fitness to move in steps, but U/s = {ratio:.3g} is "
                f"above {_MAX_U_OVER_S}, where it diffuses. Use simulate"
            )

    def _require_light_tail(self, v: float) -> None:
        # A mutation that large fixes with a probability of order 1, and adds at least 1.
        with np.errstate(over="ignore"):
            supply = self.N * self.U * self.effects.sf(_LARGEST_EFFECT)
        if supply > _MAX_SHARE_BEYOND * v:
            raise NoSolutionError(
                f"the tail of {self.effects} is too heavy for a steady wave at this N and U: "
                f"rare jumps of more than {_LARGEST_EFFECT:g} in log fitness, which the model "
                "does not cover, would set the speed. Truncate the distribution"
            )

    def _guess(self) -> float:
        """A start for the search: the fastest that mutations above any one size could go."""
        s, shares = self.outline.effects, self.outline.shares
        rate = np.maximum(self.U * np.cumsum(shares[::-1])[::-1], 1e-200)
        wait = 1 / (self.N * rate) + np.log(3 + s / rate) ** 2 / np.log(3 + self.N * s) / 2
        return 1.2 * self.U * self.outline.moment(1) + float(np.max(s * s / wait))

    @cached_property
    def _nose(self) -> float:
        """A bound on the lead in units of √v. A Gaussian falls to 1/N at √(2 ln N)."""
        return math.sqrt(2.4 * math.log1p(self.N * self._largest) + 6)

    def _step(self, v: float, s: float) -> float:
        """A grid step that resolves the nose, and fits the effect s that matters most."""
        step = math.sqrt(v) * min(0.05, 0.45 / self._nose)
        # Interpolating between nodes would add an error that is not smooth in the step.
        fits = isinstance(self.effects, Discrete) and s > step / 2
        return s / math.ceil(s / step) if fits else step

    def _rough_medium(self, v: float) -> Medium:
        return self._medium(v, math.sqrt(v) * min(0.1, 1 / self._nose))

    def _medium(self, v: float, step: float) -> Medium:
        nose = self._nose * math.sqrt(v)
        x = grid.nodes(math.sqrt(v), step, nose, nose + 8 * self._largest)
        edges = np.union1d(self._landmarks, x[(x > 0) & (x < self._largest)][::3])
        mutations = grid.spectrum(self.effects, edges)
        matrix = grid.mutation_matrix(x, mutations)
        return Medium(v, x, offspring.drift(self.model, x), self.U, mutations, matrix)


def secant(
    rising: Callable[[float], float],
    at: float,
    slope: float,
    tolerance: float,
    steps: int = _MAX_STEPS,
) -> tuple[float, float]:
    """The root of a rising function, at which it was last called, and its slope there.

    scipy's root finders cannot start from a known slope or limit their stride. Each call here is
    a whole solve, which is cheap only close to the one before.
    """
    value = rising(at)
    for _ in range(steps):
        if abs(value) < tolerance * slope:
            return at, slope
        stride = -max(-_MAX_STRIDE, min(_MAX_STRIDE, value / slope))
        at, before, value = at + stride, value, rising(at + stride)
        slope = max((value - before) / stride, slope / 4)
    raise NoSolutionError("the survival closure did not settle on a speed. Use simulate")
