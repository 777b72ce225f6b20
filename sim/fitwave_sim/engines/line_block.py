"""A block whose replicates differ so much in shape that each has arrays of its own."""

from collections.abc import Sequence
from typing import Generic, TypeVar

import numpy as np

from fitwave_sim.engines.base import Snapshot
from fitwave_sim.engines.lattice_plan import LatticePlan
from fitwave_theory.model.population import Population


class Line:
    """One replicate. Its state is an array of one record, which starts as its random stream."""

    def __init__(self, plan: LatticePlan, stream: np.ndarray, layout: np.dtype) -> None:
        self.plan, self.states = plan, np.zeros(1, layout)
        self.states[list(stream.dtype.names or ())] = stream
        self.state = self.states[0]
        self.state["spent"] = np.inf
        self.waves: list[Snapshot] = []

    def work(self, intervals: np.ndarray, observed: np.ndarray, recorded: np.ndarray) -> bool:
        """Do a moment's work, and say whether the intervals are finished."""
        raise NotImplementedError

    def fixed(self) -> np.ndarray:
        """For each beneficial jump, how many a typical individual carries."""
        raise NotImplementedError


AnyLine = TypeVar("AnyLine", bound=Line)


class LineBlock(Generic[AnyLine]):
    """Runs its replicates one after another. The methods are those of `Block`."""

    def __init__(self, plan: LatticePlan, lines: Sequence[AnyLine]) -> None:
        self._plan, self._lines = plan, lines
        self._intervals: np.ndarray = np.empty(0)
        self._observed = self._recorded = np.empty(0)
        self._finished = 0

    def begin(self, intervals: np.ndarray, observed: np.ndarray, pictured: np.ndarray) -> None:
        """Set out on these intervals. `pictured` lists the stops at which to take a record."""
        self._intervals, self._observed, self._finished = intervals, observed, 0
        self._recorded = np.zeros(len(intervals), bool)
        self._recorded[pictured] = True
        for line in self._lines:
            line.state["stop"] = 0

    def work(self) -> bool:
        """Do a moment's work, and say whether the intervals are finished."""
        line = self._lines[self._finished]
        self._finished += line.work(self._intervals, self._observed[self._finished], self._recorded)
        return self._finished == len(self._lines)

    def done(self) -> float:
        """The share of the intervals that is finished, added up over the replicates."""
        finished, count = self._finished, len(self._intervals)
        if not count or finished == len(self._lines):
            return float(finished)
        stop, step = (int(self._lines[finished].state[name]) for name in ("stop", "step"))
        return (
            finished + (stop + step / (self._intervals["steps"][min(stop, count - 1)] + 1)) / count
        )

    @property
    def waves(self) -> list[Sequence[Snapshot]]:
        """For each record, the wave of each replicate."""
        return list(zip(*(line.waves for line in self._lines), strict=True))

    def fixed(self) -> tuple[np.ndarray, np.ndarray]:
        """Effects, and how many of each a typical individual carries, over all replicates."""
        return self._plan.effects, np.sum([line.fixed() for line in self._lines], axis=0)


def mutation_supply(population: Population, follows: str, limit: float, advice: str = "") -> float:
    """The most new mutations in one generation. More than `limit` are refused."""
    largest, harmful = population.demography.bounds[1], population.harmful
    supply = largest * (population.beneficial.rate + (harmful.rate if harmful else 0))
    if supply > limit * (1 + 1e-9):
        raise ValueError(
            f"{follows} every mutation, so N × U must be at most {limit:g}, counting harmful "
            f"mutations and the largest N; got N × U = {supply:.3g}. Lower N or U{advice}"
        )
    return supply


def enlarged(array: np.ndarray, needed: int) -> np.ndarray:
    """The array itself if it is long enough, or else a copy with room to spare."""
    if needed <= len(array):
        return array
    longer = np.zeros((needed + needed // 2, *array.shape[1:]), array.dtype)
    longer[: len(array)] = array
    return longer
