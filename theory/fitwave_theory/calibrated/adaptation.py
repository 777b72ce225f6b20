"""The closure's speed without harmful mutations, corrected by fits to simulations.

A steady wave errs most where adaptation comes in bursts. One fit corrects it by the look of its own
solution. Across a wide gap between effects, the large ones sweep now and then through a wave of
the small ones, so a second fit starts instead from the sum of the two speeds.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from fitwave_theory.calibrated.regression import shipped
from fitwave_theory.diagnostics import NoSolutionError
from fitwave_theory.model.effects import Discrete
from fitwave_theory.survival.closure import Closure
from fitwave_theory.survival.method import solved
from fitwave_theory.survival.offspring import Transfers
from fitwave_theory.survival.wave import SteadyState

# The least ratio of two neighbouring effects that is a gap, among a few classes and among more.
_GAP, _WIDE_GAP, _FEW = 1.9, 4, 3
# What no fit can see: the simulator's own bias, as a share of v.
SYSTEMATIC_ERROR = 0.003


def busy(state: SteadyState) -> float:
    """The weight of the correction. It is 0 for lone sweeps, where the closure is exact."""
    return -math.expm1(-4 * state.interference - 0.5 / math.sqrt(state.N * _carrying(state)))


def _carrying(state: SteadyState) -> float:
    return float(state.profile.gain_shares @ state.profile.medium.mutations.effects)


def wave_axes(closure: Closure) -> list[float]:
    """What the correction depends on: the crowding, the spread of effects, and the life cycle."""
    state = solved(closure)
    profile, cycle, s = state.profile, closure.model, _carrying(state)
    medium, shares, ancestors = profile.medium, profile.gain_shares, profile.ancestors
    outrun = profile.outrun(cycle, closure.N * closure.U)
    mean_outrun, lead = float(shares @ outrun), float(ancestors @ medium.x)
    discrete = (cycle.model if isinstance(cycle, Transfers) else cycle) == "wright-fisher"
    doublings = math.log2(cycle.factor) if isinstance(cycle, Transfers) else 0
    steepness = float(ancestors @ np.gradient(medium.drift * profile.w, medium.x))
    return [
        state.interference,
        1 - 1 / math.log(math.e + math.expm1(min(max(mean_outrun, 0), 100))),
        math.sqrt(state.v) / s,
        math.log(math.log(closure.N * s * (1 + discrete))),
        math.log(steepness),
        math.sqrt(shares @ (medium.mutations.effects / s - 1) ** 2),
        math.sqrt(shares @ (outrun - mean_outrun) ** 2),
        lead if discrete else -lead,
        lead * doublings,
    ]


@dataclass(frozen=True)
class Gap:
    """The speeds that the effects below and above a gap would give alone, with their errors."""

    speeds: np.ndarray
    errors: np.ndarray
    axes: list[float]

    @property
    def shared(self) -> float:
        """The scale of what they lose to each other, which is at most about the slower one."""
        return float(self.speeds[0] / self.speeds.sum() * self.speeds[1])


def gap_among(atoms: tuple[tuple[float, ...], ...] | None) -> int | None:
    """The place of the last effect below the widest gap, or None if there is no gap."""
    if not atoms or len(atoms[0]) < 2:
        return None
    ratios = np.divide(atoms[0][1:], atoms[0][:-1])
    wide = ratios.max() >= (_GAP if len(atoms[0]) <= _FEW else _WIDE_GAP)
    return int(ratios.argmax()) if wide else None


def gap_in(closure: Closure) -> Gap | None:
    """The two sides of the widest gap between effects, if it has one and both can be solved."""
    if (last := gap_among(closure.effects.atoms)) is None:
        return None
    effects, shares = np.array(closure.effects.atoms)
    below = np.arange(len(effects)) <= last
    sides = [
        replace(
            closure,
            U=closure.U * shares[side].sum(),
            effects=Discrete(dict(zip(effects[side], shares[side], strict=True))),
        )
        for side in (below, ~below)
    ]
    whole = solved(closure).v
    try:
        small, large = map(solved, sides)
        speeds, errors = np.transpose([corrected_speed(side) for side in sides])
    except NoSolutionError:
        return None
    axes = [
        math.log(_carrying(large) / _carrying(small) / small.lead),
        math.asinh(math.log(speeds[1] / speeds[0]) / 2),
        math.log(small.lead),
        math.log(large.lead),
        math.log(whole / (small.v + large.v)),
    ]
    return Gap(speeds, errors, axes)


def corrected_speed(closure: Closure) -> tuple[float, float]:
    """The speed and its standard error."""
    if gap := gap_in(closure):
        lost, error = shipped("gap")(*gap.axes)
        v = float(gap.speeds.sum() - lost * gap.shared)
        return v, math.hypot(error * gap.shared, *gap.errors)
    state = solved(closure)
    correction, error = shipped("wave")(*wave_axes(closure))
    v = state.v * math.exp(busy(state) * correction)
    return v, v * math.hypot(busy(state) * error, SYSTEMATIC_ERROR)
