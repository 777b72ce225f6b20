"""The speed at which the wave holds as many individuals as the population has."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fitwave_theory.diagnostics import NoSolutionError
from fitwave_theory.effect_distributions import Discrete, Effects
from fitwave_theory.survival import grid, lineages, offspring
from fitwave_theory.survival.profile import Profile

_LARGEST_EFFECT = 1.0
_MAX_SHARE_BEYOND = 0.01
_MIN_NS = 3
_MAX_STEPS = 60
_MAX_STRIDE = 0.7


@dataclass(frozen=True)
class Wave:
    """The speed, extrapolated from two grids, and the solution on the finer one."""

    v: float
    grid_error: float
    profile: Profile


@dataclass(frozen=True)
class Closure:
    """The closure for one population, whose N is its own and not doubled for Wright-Fisher."""

    N: float
    U: float
    effects: Effects
    model: str

    def solve(self, refinement: int = 1) -> Wave:
        """Find the speed. Each grid step is divided by `refinement`."""
        self._require_selection()
        rough, slope = self._root(self._guess(), 1.0, None, None, 0.02)
        self._require_light_tail(rough.medium.v)
        width = math.sqrt(rough.medium.v)
        step = self._step(rough) / refinement
        profiles = [rough]
        for spacing in (step, step / 2):
            x = self._nodes(width, spacing / width)
            found, slope = self._root(profiles[-1].medium.v, slope, x, profiles[-1], 1e-5)
            profiles.append(found)
        coarse, fine = (profile.medium.v for profile in profiles[1:])
        correction = math.log(fine / coarse) / 3  # Richardson's, for a method of second order
        return Wave(fine * math.exp(correction), abs(correction), profiles[-1])

    @cached_property
    def _largest(self) -> float:
        """The effect beyond which mutations are too rare to count, or outside the model."""
        return min(_LARGEST_EFFECT, self.effects.isf(1e-9 / max(1, self.N * self.U)))

    @cached_property
    def _landmarks(self) -> np.ndarray:
        return grid.landmarks(self.effects, self._largest)

    @cached_property
    def _outline(self) -> grid.Spectrum:
        return grid.spectrum(self.effects, self._landmarks)

    @cached_property
    def _neutral_speed(self) -> float:
        """The speed without selection, which v always exceeds."""
        return self.U * self._outline.moment(1)

    def _require_selection(self) -> None:
        Ns = self.N * self._outline.moment(2) / self._outline.moment(1)
        if Ns < _MIN_NS:
            raise NoSolutionError(
                f"the survival closure needs selection to outrun drift, but Ns = {Ns:.3g} is "
                f"below {_MIN_NS}. Use simulate"
            )

    def _require_light_tail(self, v: float) -> None:
        # A mutation that large fixes with a probability of order 1, and adds at least 1.
        if self.N * self.U * self.effects.sf(_LARGEST_EFFECT) > _MAX_SHARE_BEYOND * v:
            raise NoSolutionError(
                f"the tail of {self.effects} is too heavy for a steady wave at this N and U: "
                f"rare jumps of more than {_LARGEST_EFFECT:g} in log fitness, which the model "
                "does not cover, would set the speed. Truncate the distribution"
            )

    def _guess(self) -> float:
        """A start for the search: the fastest that mutations above any one size could go."""
        s, shares = self._outline.effects, self._outline.shares
        rate = np.maximum(self.U * np.cumsum(shares[::-1])[::-1], 1e-200)
        wait = 1 / (self.N * rate) + np.log(3 + s / rate) ** 2 / np.log(3 + self.N * s) / 2
        return 2 * self._neutral_speed + float(np.max(s * s / wait))

    @cached_property
    def _nose(self) -> float:
        """A bound on the lead in units of √v. A Gaussian falls to 1/N at √(2 ln N)."""
        return math.sqrt(2.4 * math.log1p(self.N * self._largest) + 6)

    def _nodes(self, width: float, spacing: float) -> np.ndarray:
        nose = self._nose * width
        return grid.nodes(width, nose, nose + 8 * self._largest, spacing)

    def _step(self, rough: Profile) -> float:
        """A grid step that resolves the nose, and fits the effect that matters most."""
        step = math.sqrt(rough.medium.v) * min(0.05, 0.45 / self._nose)
        if not isinstance(self.effects, Discrete):
            return step
        # Interpolating between nodes would add an error that is not smooth in the step.
        s = float(rough.mutations.effects[np.argmax(rough.gains)])
        return s / math.ceil(s / step) if s > step / 2 else step

    def _root(
        self, v: float, slope: float, x: np.ndarray | None, near: Profile | None, tolerance: float
    ) -> tuple[Profile, float]:
        """The secant method in ln v, on the nodes `x` or on coarse ones that follow v."""
        medium, last = None, None
        at = math.log(v - self._neutral_speed)
        for _ in range(_MAX_STEPS):
            v = self._neutral_speed + math.exp(at)
            if medium is None or x is None:
                nodes = self._nodes(math.sqrt(v), min(0.1, 1 / self._nose)) if x is None else x
                edges = nodes[(nodes > 0) & (nodes < self._largest)][::3]
                mutations = grid.spectrum(self.effects, np.union1d(self._landmarks, edges))
                matrix = grid.mutation_matrix(nodes, mutations)
                drift = offspring.drift(self.model, nodes)
            medium = lineages.Medium(v, nodes, drift, self.U, matrix)
            near = Profile.solved(medium, mutations, near)
            excess = math.log(near.size / self.N)
            if last is not None and (secant := (excess - last[1]) / (at - last[0])) > 0:
                slope = secant
            if abs(excess) < tolerance * slope:
                return near, slope
            last = at, excess
            at -= max(-_MAX_STRIDE, min(_MAX_STRIDE, excess / slope))
        raise NoSolutionError("the search for the speed did not settle. Use simulate")
