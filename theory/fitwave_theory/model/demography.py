"""Records for the optional parts of a population: harmful mutations and a changing size."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fitwave_theory import inputs
from fitwave_theory.model.effects import checked_effect

# The outer limits keep every product of N, U and s inside the range of a float.
MAX_SIZE = 1e100


def checked_size(name: str, value: Any, *, arrays: bool = False) -> Any:
    """Return a legal population size."""
    return inputs.within(name, value, "a number of individuals", 2, MAX_SIZE, arrays=arrays)


def checked_rate(name: str, value: Any, *, arrays: bool = False) -> Any:
    """Return a legal mutation rate."""
    return inputs.within(name, value, "a mutation rate", 1e-100, 1, arrays=arrays)


@dataclass(frozen=True)
class Deleterious:
    """Harmful mutations that arise at rate `U` and each cost `s` in log fitness.

    Examples
    --------
    >>> import fitwave as fw
    >>> fw.Population(1e6, 1e-5, 0.01, deleterious=fw.Deleterious(U=0.01, s=0.05)).deleterious
    Deleterious(U=0.01, s=0.05)
    """

    U: float
    s: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "U", float(checked_rate("the deleterious U", self.U)))
        object.__setattr__(self, "s", float(checked_effect("the deleterious s", self.s)))

    def __str__(self) -> str:
        return inputs.spelled("", [self.U, self.s])


@dataclass(frozen=True)
class SerialDilution:
    """A population that grows from `bottleneck` cells by `factor`, and is then diluted back.

    A generation is one doubling. U is per cell and s is log fitness, each per doubling.

    Examples
    --------
    >>> import fitwave as fw
    >>> fw.SerialDilution(bottleneck=5e6, factor=128).generations
    7.0
    """

    bottleneck: float
    factor: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "bottleneck", float(checked_size("bottleneck", self.bottleneck)))
        factor = inputs.within("factor", self.factor, "a dilution (1:100 is 100)", 1.5, 1e9)
        object.__setattr__(self, "factor", float(factor))

    @property
    def generations(self) -> float:
        """The doublings between two transfers."""
        return math.log2(self.factor)

    def __str__(self) -> str:
        return inputs.spelled("dilution", [self.bottleneck, self.factor])


@dataclass(frozen=True, init=False)
class SizeSchedule:
    """A size that changes with time, given as a mapping from generation to size.

    Between two entries the size changes exponentially; outside them it stays level.

    Examples
    --------
    >>> import fitwave as fw
    >>> round(fw.SizeSchedule({0: 1e4, 2000: 1e8}).at(1000))
    1000000
    """

    times: tuple[float, ...]
    sizes: tuple[float, ...]

    def __init__(self, sizes: Mapping[float, float]) -> None:
        pairs = inputs.table(
            "sizes",
            sizes,
            "generation",
            lambda name, time: inputs.within(name, time, "a time", 0, 1e15),
            "size",
            checked_size,
        )
        object.__setattr__(self, "times", tuple(time for time, _ in pairs))
        object.__setattr__(self, "sizes", tuple(size for _, size in pairs))

    def at(self, time: Any) -> Any:
        """The size at a time, or at each of an array of times."""
        sizes = np.exp(np.interp(time, self.times, np.log(self.sizes)))
        return np.clip(sizes, min(self.sizes), max(self.sizes))

    def __repr__(self) -> str:
        return f"SizeSchedule({dict(zip(self.times, self.sizes, strict=True))})"

    def __str__(self) -> str:
        return inputs.spelled("schedule", zip(self.times, self.sizes, strict=True))
