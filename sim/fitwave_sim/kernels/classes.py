"""A population as the sizes of its fitness classes: a window that travels along an array.

Position k of the array has log fitness (origin + k) × unit. The occupied classes are those from
`low` up to `high`, and all others are zero. Only the ratios of the sizes matter.
"""

from typing import NamedTuple

import numpy as np

from fitwave_sim.kernels import generator
from fitwave_sim.kernels.compilation import cold, hot
from fitwave_sim.kernels.generator import State

# `stop` is the next stop of the timetable; `step` and `time` say how far along the way to it.
# `clone` is the class that made up the whole population when `spent` was last set to zero.
STATE = np.dtype(
    [
        *generator.FIELDS,
        *((name, "i8") for name in ("low", "high", "origin", "stop", "step", "clone")),
        ("time", "f8"),
        ("padding", "f8", 8),  # Keeps two threads off one cache line.
    ]
)
# The columns of an observation. Only some engines measure LUCK: see engines/clones/luck.py.
MEAN, VARIANCE, FRONT, MUTATIONS, LUCK = COLUMNS = range(5)
FINISHED, PAUSED, FULL = range(3)


class Mutations(NamedTuple):
    """Mutations of one kind, whose jumps along the lattice are sorted and of one sign."""

    rate: float
    jumps: np.ndarray
    shares: np.ndarray
    most: int  # How many one individual can gain in one step.
    sites: int  # 0 for an endless supply.


class Model(NamedTuple):
    """All that the kernels know of a population, apart from its size."""

    unit: float
    beneficial: Mutations
    harmful: Mutations
    discrete: bool  # Wright-Fisher generations rather than continuous time.
    exact_below: float  # Smaller Wright-Fisher populations get an exact multinomial draw.
    diluted: bool
    negligible: float  # The least fit class is dropped when its frequency falls below this.
    effect: float  # The size of a typical successful mutation.
    establishment: float  # N individuals with an advantage x are established if N x this ≥ 1.


@cold
def _recentre(state: State, sizes: np.ndarray, ancestry: np.ndarray, low: int) -> None:
    shift, count = low - state.low, state.high - state.low
    for i in range(count):
        k = state.low + i if shift < 0 else state.high - 1 - i
        size, sizes[k] = sizes[k], 0.0
        sizes[k + shift] = size
        for column in range(ancestry.shape[1]):
            ancestry[k + shift, column] = ancestry[k, column]
    state.low, state.high, state.origin = low, low + count, state.origin - shift


@hot
def reach(model: Model) -> tuple[int, int]:
    """How far below and above the window one step can put a mutant."""
    harmful, beneficial = model.harmful, model.beneficial
    return -harmful.jumps[0] * harmful.most, beneficial.jumps[-1] * beneficial.most


@hot
def make_room(
    state: State, sizes: np.ndarray, ancestry: np.ndarray, below: int, above: int
) -> bool:
    """Leave space on both sides of the window, or return false if the array must grow first."""
    if state.low < below or state.high + above > len(sizes):
        if 2 * (below + state.high - state.low + above) > len(sizes):
            return False
        _recentre(state, sizes, ancestry, 2 * below)
    return True


@hot
def trim(state: State, sizes: np.ndarray, least: float) -> None:
    """Close the window on empty classes, and on trailing ones of size `least` or less."""
    low, high = state.low, state.high
    while high - low > 1 and sizes[high - 1] == 0:
        high -= 1
    while high - low > 1 and sizes[low] <= least:
        sizes[low] = 0.0
        low += 1
    state.low, state.high = low, high


@hot
def total_and_mean(window: np.ndarray) -> tuple[float, float]:
    """The sum of the sizes, and the mean position in the window."""
    total = moment = 0.0
    for k in range(len(window)):
        total += window[k]
        moment += window[k] * k
    return total, moment / total


@cold
def observe(state: State, sizes: np.ndarray, model: Model, size: float, out: np.ndarray) -> None:
    """Write down the mean and the variance of fitness, and the fittest established class."""
    window = sizes[state.low : state.high]
    total, mean = total_and_mean(window)
    spread, front = 0.0, mean
    for k in range(len(window)):
        frequency = window[k] / total
        spread += frequency * (k - mean) ** 2
        # With the effect of its next mutation added, a class at the mean counts as established.
        advantage = (k - mean) * model.unit + model.effect
        if frequency * size * advantage * model.establishment >= 1 or frequency > 0.5:
            front = k
    out[MEAN] = (state.origin + state.low + mean) * model.unit
    out[VARIANCE] = spread * model.unit**2
    out[FRONT] = (state.origin + state.low + front) * model.unit
