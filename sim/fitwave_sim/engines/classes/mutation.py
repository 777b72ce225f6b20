"""Mutation as a flow between classes, and the ancestry of one individual from each class.

A row of `ancestry` counts the beneficial mutations of one member of its class, picked at random:
first all of them, then those of each jump. It has no columns when nothing asks for them.
"""

import math

import numpy as np

from fitwave_sim.kernels.classes import Mutations
from fitwave_sim.kernels.compilation import cold, hot
from fitwave_sim.kernels.generator import State, uniform


@cold
def fill_chances(
    chances: np.ndarray, kind: Mutations, duration: float, discrete: bool, found: int
) -> None:
    """The chances of gaining 0, 1, ... mutations, for an individual that has `found` some."""
    left = (kind.sites - found) / kind.sites if kind.sites else 1.0
    exposure = kind.rate * left * duration
    if discrete:
        chances[0], chances[1] = 1 - exposure, exposure
        return
    chances[0] = math.exp(-exposure)
    odds = math.expm1(kind.rate * duration / kind.sites) if kind.sites else 0.0
    for m in range(kind.most):
        # Binomial over the sites that are left, or its Poisson limit.
        ratio = odds * max(0, kind.sites - found - m) if kind.sites else exposure
        chances[m + 1] = chances[m] * ratio / (m + 1)


@hot
def climb(state: State, sizes: np.ndarray, chances: np.ndarray) -> None:
    """What `mutate` does when every mutation is one step up, at a fraction of its cost."""
    most = len(chances) - 1
    window = sizes[state.low : state.high + most]
    for k in range(len(window) - most - 1, -1, -1):
        size = window[np.uint64(k)]
        window[np.uint64(k)] = size * chances[0]
        for m in range(1, most + 1):
            window[np.uint64(k + m)] += size * chances[m]
    state.high += most


@hot
def _add_multiple(target: np.ndarray, factor: float, source: np.ndarray) -> None:
    for k in range(len(source)):
        target[k] += factor * source[k]


@hot
def _convolve(target: np.ndarray, source: np.ndarray, kind: Mutations) -> None:
    """Add each class, moved by each jump, to a target that starts at the least of them."""
    jumps = kind.jumps
    if len(jumps) > 8 and jumps[-1] - jumps[0] < len(jumps):
        for k in range(len(source)):  # On a fine lattice, many classes are empty.
            if source[k] > 0:
                _add_multiple(target[k:], source[k], kind.shares)
    else:
        for j in range(len(jumps)):
            _add_multiple(target[jumps[j] - jumps[0] :], kind.shares[j], source)


@cold
def mutate(
    state: State,
    sizes: np.ndarray,
    ancestry: np.ndarray,
    kind: Mutations,
    duration: float,
    discrete: bool,
    flows: np.ndarray,
    chances: np.ndarray,
) -> None:
    """Move the expected share of each class to the classes of its mutants.

    Afterwards `flows[m]` holds those who had m jumps still to make, `flows[0]` the newcomers,
    and `flows[-1]` the new sizes. `inherit` reads them, and must come before any trimming.
    """
    low, high = state.low, state.high
    down, up = min(0, kind.jumps[0]), max(0, kind.jumps[-1])
    state.low, state.high = low + down * kind.most, high + up * kind.most
    for m in range(kind.most + 1):
        for k in range(state.low, state.high):
            flows[m, k] = 0.0
    fill_chances(chances, kind, duration, discrete, 0)
    for k in range(low, high):
        if kind.sites and sizes[k] > 0:
            fill_chances(chances, kind, duration, discrete, ancestry[k, 0])
        for m in range(1, kind.most + 1):
            flows[m, k] = sizes[k] * chances[m]
        sizes[k] *= chances[0]
    for m in range(kind.most, 0, -1):
        _convolve(flows[m - 1, low + kind.jumps[0] :], flows[m, low:high], kind)
        low, high = low + down, high + up
    for k in range(low, high):
        sizes[k] += flows[0, k]
        flows[-1, k] = sizes[k]


@hot
def descend(ancestry: np.ndarray, child: int, parent: int) -> None:
    """Let a descendant of one class's representative stand for another class."""
    for column in range(ancestry.shape[1]):
        ancestry[child, column] = ancestry[parent, column]


@hot
def count_mutation(ancestry: np.ndarray, k: int, jump: int) -> None:
    """Add a beneficial mutation, by its index among the jumps, to a class's representative."""
    ancestry[k, 0] += 1
    ancestry[k, 1 + jump] += 1


@cold
def inherit(
    state: State,
    sizes: np.ndarray,
    ancestry: np.ndarray,
    kind: Mutations,
    flows: np.ndarray,
    path: np.ndarray,
) -> None:
    """After `mutate`, let newcomers replace each representative in proportion to their share."""
    beneficial = kind.jumps[-1] > 0
    for i in range(state.high - state.low):
        # Against the direction of the jumps, so that no parent has been replaced yet.
        child = state.high - 1 - i if beneficial else state.low + i
        if sizes[child] == 0 or uniform(state) * flows[-1, child] >= flows[0, child]:
            continue
        parent, gained = child, 0
        while gained < kind.most:
            jump = _last_jump(state, kind, flows, parent, gained)
            if jump < 0:
                break
            path[gained] = jump
            parent, gained = parent - kind.jumps[jump], gained + 1
        descend(ancestry, child, parent)
        for m in range(gained if beneficial else 0):
            count_mutation(ancestry, child, int(path[m]))


@hot
def _last_jump(state: State, kind: Mutations, flows: np.ndarray, k: int, level: int) -> int:
    """The jump that brought one of `flows[level, k]` there, or −1 if it started there."""
    total, mark = 0.0, uniform(state) * flows[level, k]
    for j in range(len(kind.jumps)):
        source = k - kind.jumps[j]
        if state.low <= source < state.high:
            total += kind.shares[j] * flows[level + 1, source]
            if total > mark:
                return j
    return -1
