"""The two halves of the closure at a given speed: who survives, and where the ancestors sit.

Both are integrated in their stable direction with sums of positive terms only, so that values
a hundred decades below the peak keep their relative accuracy. Both are of second order.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.special import exprel

from fitwave_theory.diagnostics import NoSolutionError
from fitwave_theory.survival.grid import Spectrum

FLOOR = 1e-290
_TOLERANCE = 1e-6
_MAX_SWEEPS = 1500
_SWEEPS_BEFORE_NEWTON = 3
_MAX_NEWTON_STEP = 2.0


@dataclass(frozen=True)
class Medium:
    """What a lineage lives in: a wave of speed v, drift c at each node x, and mutation.

    U is the rate of all mutations, of either sign. The matrix may stand for the smallest by fewer
    and larger `jumps`. It then leaves out a mean change in fitness of `creep`. A chance below
    `floor` is too small to matter.
    """

    v: float
    x: np.ndarray
    drift: np.ndarray
    U: float
    mutations: Spectrum
    mutation_matrix: Any
    jumps: Spectrum | None = None
    creep: float = 0.0
    floor: float = FLOOR

    @property
    def lag(self) -> float:
        """The speed at which a lineage falls behind between jumps. Under a ratchet it gains."""
        return self.v - self.U * self.creep or FLOOR**0.5

    @cached_property
    def mirrored(self) -> "Medium":
        """The same with the nodes in falling order."""
        return replace(
            self,
            x=self.x[::-1],
            drift=self.drift[::-1],
            mutation_matrix=self.mutation_matrix[::-1, ::-1].copy(),
        )

    @property
    def runs_backwards(self) -> bool:
        """Whether lineages move towards the last node, and w must be integrated from there."""
        return bool((self.x[1] > self.x[0]) != (self.lag > 0))

    @cached_property
    def entries(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The rows, columns and values of the mutation matrix where it is not zero."""
        matrix = sparse.coo_array(self.mutation_matrix)
        if sparse.issparse(self.mutation_matrix):
            matrix.sum_duplicates()
        used = matrix.data > 0
        return matrix.row[used], matrix.col[used], matrix.data[used]

    def at_speed(self, v: float) -> "Medium":
        return replace(self, v=v)

    def bent_to(self, w: np.ndarray) -> "Medium":
        """The same, with the interpolation between nodes made that of ln w.

        A straight line overstates an exponential. Among many jumps that error would add up.
        """
        assert self.jumps is not None
        landing = self.x[:, None] + self.jumps.effects
        bent = np.exp(np.interp(landing, self.x, np.log(w), -np.inf)) @ self.jumps.shares
        factors = sparse.diags_array(np.clip(bent / self.after_mutation(w), 0.7, 1))
        return replace(self, mutation_matrix=factors @ self.mutation_matrix)

    def after_mutation(self, w: np.ndarray) -> np.ndarray:
        """The mean of w(x + s)."""
        return np.maximum(self.mutation_matrix @ w, FLOOR)


def unsettled() -> NoSolutionError:
    return NoSolutionError(
        "the survival closure does not settle, because the wave is too many mutations wide. "
        "Use simulate"
    )


def centre_of_decay(z: np.ndarray) -> np.ndarray:
    """The mean of t on (0, 1) under the weight exp(−z t)."""
    safe = np.maximum(z, 1e-4)
    return np.where(z < 1e-4, 0.5, (1 - 1 / exprel(np.minimum(safe, 700))) / safe)


class Cells:
    """The equation for w with its coefficients frozen in each cell, where it is then exact."""

    def __init__(self, medium: Medium, w: np.ndarray) -> None:
        duration = np.diff(medium.x) / medium.lag
        jumps = medium.jumps.shares.sum() if medium.jumps else 1
        growth, c = medium.x - medium.U * jumps, medium.drift
        rescue = np.sqrt(medium.U * c) * np.sqrt(medium.after_mutation(w))
        # A long cell forgets its start, so the coefficients are frozen nearer to its end.
        late = 1 - centre_of_decay(np.hypot(growth, 2 * rescue)[1:] * duration)
        growth, c, rescue = (y[:-1] + late * (y[1:] - y[:-1]) for y in (growth, c, rescue))
        self.medium, self.late = medium, late
        rate = np.hypot(growth, 2 * rescue)
        self.duration = duration
        # In units of `scale`, the right-hand side has the roots `stable` and −`unstable`.
        large = (1 + np.abs(growth) / rate) / 2
        small = (rescue / rate) ** 2 / large
        self.stable, self.unstable = np.where(growth > 0, (large, small), (small, large))
        self.scale, self.length = rate / c, rate * duration
        self.kept, self.lost = np.exp(-self.length), -np.expm1(-self.length)
        self.carried = self.stable + self.unstable * self.kept
        self.fed = large * small * self.lost * self.scale
        self.offset = np.maximum(self.unstable + self.stable * self.kept, FLOOR)

    def sweep(self) -> np.ndarray:
        """w at each node, from left to right."""
        maps = (self.carried, self.fed, self.lost / self.scale, self.offset)
        w = float(self.stable[0] * self.scale[0])
        values = [w]
        for a, b, c, d in zip(*(y.tolist() for y in maps), strict=True):
            w = (a * w + b) / (c * w + d)
            values.append(w)
        return np.maximum(values, self.medium.floor)

    def hazard(self, w: np.ndarray) -> np.ndarray:
        """The integral of U ⟨w(x + s)⟩ / (v w) across each cell."""
        fed = self.fed / w[:-1]
        excess = fed - self.unstable * self.lost
        logarithm = np.where(
            excess > -0.5,
            np.log1p(np.maximum(excess, -0.5)),
            np.log(np.maximum(self.carried + fed, FLOOR)),
        )
        return np.maximum(logarithm + self.unstable * self.length, FLOOR)

    def log_growth(self, w: np.ndarray) -> np.ndarray:
        """The integral of x − U − c w over the time that a lineage takes to cross each cell."""
        killed = np.log(self.offset + w[:-1] * self.lost / self.scale)
        return -self.unstable * self.length - killed

    def newton(self, w: np.ndarray, swept: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """Turns a sweep's change in ln w into one that allows for its effect on mutation."""
        start = swept[:-1]
        memory = self.kept / (self.carried + self.fed / start)
        memory /= self.offset + start * self.lost / self.scale
        # What a cell does not remember of its start, it owes to mutation or to drift.
        hazard, killing = self.hazard(swept), swept[1:] * self.length / self.scale
        owed = (1 - memory) * hazard / (hazard + killing)
        free = swept[1:] > self.medium.floor
        memory, owed = memory * free, owed * free
        rows, columns, weights = self.medium.entries
        jump = weights * w[columns] / self.medium.after_mutation(w)[rows]
        # Row i + 1 is the cell between nodes i and i + 1, whose source is a mix of theirs.
        upper = -np.append(self.unstable[0], owed * self.late)[rows] * jump
        lower = -np.append(owed * (1 - self.late), 0)[rows] * jump
        above, below = max(int((columns - rows).max()), 0), max(int((rows - columns).max()), 0) + 1
        middle = above + below
        band = np.zeros((middle + below + 1, len(w)), order="F")  # as LAPACK stores it
        band[middle], band[middle + 1, :-1] = 1, -memory
        band[middle + rows - columns, columns] += upper
        band[middle + 1 + rows - columns, columns] += lower
        factors, pivots, _ = lapack.dgbtrf(band, below, above, overwrite_ab=True)

        def step(change: np.ndarray) -> np.ndarray:
            local = change - np.append(0, memory * change[:-1])
            return lapack.dgbtrs(factors, below, above, local, pivots)[0]

        return step


def survival_probability(medium: Medium, guess: np.ndarray) -> np.ndarray:
    """The solution of v w′ = (x − U) w + U ⟨w(x + s)⟩ − c w².

    A sweep adds one mutation to those that a lineage can count on. That settles fast for a
    short lead; a long one needs hundreds of sweeps, or a few of Newton's steps.
    """
    if medium.runs_backwards:
        return survival_probability(medium.mirrored, guess[::-1])[::-1]
    w, before, newton = np.maximum(guess, medium.floor), np.inf, None
    last = np.zeros_like(w)
    for count in range(_MAX_SWEEPS):
        cells = Cells(medium, w)
        swept = cells.sweep()
        step = np.log(swept / w)
        change = np.abs(step).max()
        if change < _TOLERANCE:
            return swept
        if change > 1:
            newton = None
        elif count >= _SWEEPS_BEFORE_NEWTON and change > before / 2:
            newton = cells.newton(w, swept)
        if newton:
            step = newton(step)
            step /= max(1, np.abs(step).max() / _MAX_NEWTON_STEP)
            # The derivatives are rough in long cells, where a step can overshoot twofold.
            if step @ last < -(last @ last) / 2:
                step /= 2
        w, before, last = w * np.exp(step), change, step
    raise unsettled()


@dataclass(frozen=True)
class Ancestry:
    """The line of descent: its flux into each cell, and its shares of time and landings by node."""

    flux: np.ndarray
    time: np.ndarray
    landings: np.ndarray


def ancestry(medium: Medium, w: np.ndarray, guess: np.ndarray) -> Ancestry:
    """The steady state of the one line of descent that survives, from a guess at its flux.

    That line falls behind at speed v, and jumps from x to x + s at the rate U w(x + s)/w(x).
    Each sweep follows it through one jump.
    """
    after_mutation = medium.after_mutation(w)
    hazard = Cells(medium, w).hazard(w)
    depth, passes = centre_of_decay(hazard), np.exp(-hazard)[::-1].tolist()
    jumps, stays = -np.expm1(-hazard), np.diff(medium.x) * exprel(-hazard)
    backward = medium.mutation_matrix.T

    def at_nodes(in_cells: np.ndarray) -> np.ndarray:
        shares = np.append(in_cells * depth, 0)
        shares[1:] += in_cells * (1 - depth)
        return shares / shares.sum()

    def landings(entering: np.ndarray) -> np.ndarray:
        return w * (backward @ (at_nodes(entering * jumps) / after_mutation))

    entering = guess
    for _ in range(_MAX_SWEEPS):
        flux, fluxes = 0.0, []
        for landed, passed in zip(landings(entering)[:0:-1].tolist(), passes, strict=True):
            flux += landed
            fluxes.append(flux)
            flux *= passed
        previous, entering = entering, np.maximum(fluxes[::-1], FLOOR)
        # Behind its peak the flux is tiny, but it is the bulk of the population. Ahead, it
        # dwindles without end, and nothing depends on its digits.
        scale = np.maximum.accumulate(entering)
        if (np.abs(entering - previous) < _TOLERANCE * scale).all():
            return Ancestry(entering, at_nodes(entering * stays), landings(entering))
    raise unsettled()
