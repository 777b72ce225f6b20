"""A few replicates that one thread advances, held as fitness classes."""

import numpy as np

from fitwave_sim.engines.base import Engine, Snapshot
from fitwave_sim.engines.classes.gillespie import advance_exactly
from fitwave_sim.engines.classes.stepping import Scratch, advance
from fitwave_sim.engines.lattice_plan import LatticePlan, array_shape, lattice_plan
from fitwave_sim.kernels import classes
from fitwave_sim.kernels.intervals import INTERVAL
from fitwave_sim.plan import whole_individuals
from fitwave_theory.model.features import Support

# About 20 ms of work, after which a kernel returns so that a run can be stopped.
_BUDGET = 5_000_000


def starting_sizes(plan: LatticePlan, states: np.ndarray) -> np.ndarray:
    """The sizes of the starting classes, in a row for each replicate."""
    shares = plan.lattice.start.shares
    if not plan.by_events:
        return np.tile(shares, (len(states), 1))
    return whole_individuals(shares, plan.population.demography.final, states)


class ClassBlock:
    """Replicates in the state in which the kernels left them. The arrays grow as needed."""

    def __init__(self, plan: LatticePlan, streams: np.ndarray) -> None:
        self._plan = plan
        self._states = np.zeros(len(streams), classes.STATE)
        self._states[list(streams.dtype.names or ())] = streams
        self._states["spent"] = np.inf
        width, columns = array_shape(plan.population, plan.lattice, plan.model)
        self._sizes = np.zeros((len(streams), width))
        self._ancestry = np.zeros((len(streams), width, columns), np.int64)
        self._scratch = self._new_scratch()
        points = plan.lattice.start.points
        self._sizes[:, points - points[0]] = starting_sizes(plan, self._states)
        self._states["origin"], self._states["high"] = points[0], np.ptp(points) + 1
        self._intervals: np.ndarray = np.empty(0, INTERVAL)
        self._observed = np.empty(0)
        self.waves: list[list[Snapshot]] = []

    def _new_scratch(self) -> Scratch:
        most = max(self._plan.model.beneficial.most, self._plan.model.harmful.most)
        flows = np.zeros((most + 2, self._sizes.shape[1]))
        # The spare lengths keep two threads off one cache line.
        return Scratch(flows, np.zeros(most + 16), np.zeros(16, np.int64))

    def begin(self, intervals: np.ndarray, observed: np.ndarray, pictured: np.ndarray) -> None:
        """Set out on these intervals. `pictured` lists the stops at which to keep the wave."""
        self._intervals, self._observed, self._pictured = intervals, observed, pictured.tolist()
        self._pictured.reverse()
        self._states["stop"] = 0

    def work(self) -> bool:
        """Do a moment's work, and say whether the intervals are finished."""
        until = self._pictured[-1] + 1 if self._pictured else len(self._intervals)
        self._scratch.budget[0] = _BUDGET
        status = (advance_exactly if self._plan.by_events else advance)(
            self._plan.model,
            self._intervals[:until],
            self._states,
            self._sizes,
            self._ancestry,
            self._scratch,
            self._observed,
        )
        if status == classes.FULL:
            extra = self._sizes.shape[1]
            self._sizes = np.pad(self._sizes, [(0, 0), (0, extra)])
            self._ancestry = np.pad(self._ancestry, [(0, 0), (0, extra), (0, 0)])
            self._scratch = self._new_scratch()
        elif status == classes.FINISHED and self._pictured:
            self._pictured.pop()
            self.waves.append(self._waves_now())
        if status == classes.FINISHED and until == len(self._intervals):
            self._observed[..., classes.MUTATIONS] = (
                self._observed[..., classes.MEAN] / self._plan.unit
            )
        return status == classes.FINISHED and until == len(self._intervals)

    def done(self) -> float:
        """The share of the intervals that is finished, added up over the replicates."""
        states, intervals = self._states, self._intervals
        if not len(intervals):
            return 0.0
        steps = intervals["steps"][np.minimum(states["stop"], len(intervals) - 1)]
        return float(np.sum(states["stop"] + states["step"] / (steps + 1)) / len(intervals))

    def _waves_now(self) -> list[Snapshot]:
        windows = (
            (state["origin"] + state["low"], sizes[state["low"] : state["high"]])
            for state, sizes in zip(self._states, self._sizes, strict=True)
        )
        return [(int(lowest), window / window.sum()) for lowest, window in windows]

    def fixed(self) -> tuple[np.ndarray, np.ndarray]:
        """What a member of each replicate's largest class carries."""
        largest = self._sizes.argmax(axis=1)
        return self._plan.effects, self._ancestry[np.arange(len(largest)), largest, 1:].sum(axis=0)


ENGINE = Engine("classes", Support({"schedule"}), lattice_plan, ClassBlock)
