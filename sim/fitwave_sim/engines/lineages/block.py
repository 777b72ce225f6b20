"""Replicates held as genotypes with a family tree, and the runs that this can hold."""

import math
from dataclasses import dataclass

import numpy as np

from fitwave_sim.engines.base import Engine
from fitwave_sim.engines.classes.block import starting_sizes
from fitwave_sim.engines.lattice_plan import LatticePlan, lattice_plan
from fitwave_sim.engines.line_block import Line, LineBlock, enlarged, mutation_supply
from fitwave_sim.engines.lineages import tree
from fitwave_sim.engines.lineages.genotypes import cross
from fitwave_sim.engines.lineages.individuals import cross_exactly
from fitwave_sim.estimators import BURN_IN_RELAXATIONS
from fitwave_sim.kernels import classes
from fitwave_sim.memory import check_memory
from fitwave_sim.scales import size_range
from fitwave_sim.settings import Settings
from fitwave_sim.timetable import default_spacing
from fitwave_theory.model.features import Support
from fitwave_theory.model.population import Population

MAX_SUPPLY = 1e5
# About 20 ms of work, after which a kernel returns so that a run can be stopped.
_BUDGET = 1_000_000
_SPARE_NODES = 4096


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FamilyTree:
    """The fields of one replicate's genealogy. `fitwave.Genealogy` documents them."""

    population: Population
    threshold: float
    times: np.ndarray
    parent: np.ndarray
    born: np.ndarray
    fitness: np.ndarray
    _sizes: np.ndarray  # N at each time.
    _census: np.ndarray  # Of `tree.ENTRY`: the frequencies that are not zero.
    _foundings: np.ndarray  # Of `tree.FOUNDING`.
    _steady_from: float


def _plan(population: Population, settings: Settings) -> LatticePlan:
    """Refuse a run whose genotypes or genealogy would be too many to hold."""
    plan = lattice_plan(population, settings)
    rough = plan.scales
    advice = "; waves=True gives the fitness classes at any N"
    supply = mutation_supply(population, "lineages=True follows", MAX_SUPPLY, advice)
    size = size_range(population)[1]
    if (generations := settings.generations) is None:
        raise ValueError(
            "lineages=True needs generations, since a genealogy grows with the run; "
            f"generations = {math.ceil(20 * rough.effect / rough.speed):.2g} would show some "
            "dozens of substitutions"
        )
    spacing = settings.record_every or default_spacing(generations, population)
    records = generations / spacing + 2
    # A new genotype lasts for about 2 ln N generations on average, and a lucky one for a sweep.
    living = min(size, 1 + supply * 2 * math.log(size)) + len(plan.lattice.start.points)
    recent = min(records, 1 + rough.memory / spacing)
    working = living * (48 + 6 * tree.NODE.itemsize + 2 * recent * tree.ENTRY.itemsize)
    harm = population.harmful.rate if population.harmful else 0
    trunk = generations * (rough.speed / rough.effect + min(harm, 1 / rough.relaxation))
    seen = records * min(living, 1 / tree.THRESHOLD)
    kept = 2 * (trunk + min(seen, 20 * trunk)) * tree.NODE.itemsize + 3 * seen * tree.ENTRY.itemsize
    check_memory(
        working * min(settings.threads, settings.replicates)
        + (kept + 300 * records + 5000) * settings.replicates,
        "for lineages, raise record_every, or use fewer generations or replicates",
    )
    return plan


class _Lineages(Line):
    """The genotypes and the tree of one replicate."""

    def __init__(self, plan: LatticePlan, stream: np.ndarray) -> None:
        super().__init__(plan, stream, tree.STATE)
        levels, sizes = plan.lattice.start.points, starting_sizes(plan, self.states)[0]
        # Several starting genotypes hang from a root that has no members.
        first = int(len(levels) > 1)
        nodes = np.zeros(first + len(levels), tree.NODE)
        nodes["level"], nodes["jump"] = [levels[0]] * first + [*levels], -1
        nodes["parent"][0], nodes["kept"][0] = -1, 1
        present = np.flatnonzero(sizes)
        self._store = tree.Genotypes(
            sizes[present],
            levels[present],
            present + first,
            nodes,
            np.zeros(0, tree.ENTRY),
            np.zeros(0, tree.FOUNDING),
            *np.zeros((3, 0)),
        )
        self.state["living"], self.state["nodes"] = len(present), len(nodes)
        self.state["settled"] = 1
        # Only with one kind of mutation is each class fed by the one below, and by no other.
        stepwise = plan.lattice.beneficial.points.tolist() == [1] and not plan.model.harmful.most
        self.state["founded"] = levels[-1] if stepwise else 2**62
        self._time, self._times = 0.0, list[float]()

    def work(self, intervals: np.ndarray, observed: np.ndarray, recorded: np.ndarray) -> bool:
        state, stop = self.state, int(self.state["stop"])
        state["budget"] = _BUDGET
        status = (cross_exactly if self.plan.by_events else cross)(
            self.plan.model, intervals, self.states, self._store, self._time, observed[stop]
        )
        if status == classes.FULL:
            self._make_room()
        elif status == classes.FINISHED:
            self._time += float(intervals["steps"][stop] * intervals["step"][stop])
            state["stop"], state["step"], state["time"] = stop + 1, 0, 0.0
            if recorded[stop]:
                self._record()
        if state["stop"] < len(intervals):
            return False
        self._finish()
        return True

    def _make_room(self) -> None:
        """Prune, and leave so much room that the next pruning costs little beside the steps."""
        state, store = self.state, self._store
        tree.prune(self.states, store, True)
        unsettled = state["nodes"] - state["settled"]
        if unsettled:
            unsettled += (state["entries"] - store.nodes["entry"][state["settled"]]) // 16
        living, width = state["living"] + state["wanted"], state["high"] + self._reach()
        needs = dict.fromkeys(("sizes", "levels", "owners"), living)
        needs |= dict.fromkeys(("tally", "growth", "family"), width)
        needs["nodes"] = state["nodes"] + state["wanted"] + 2 * unsettled + _SPARE_NODES
        needs["foundings"] = state["foundings"] + width + 16
        self._store = store._replace(
            **{k: enlarged(getattr(store, k), n) for k, n in needs.items()}
        )

    def _reach(self) -> int:
        return int(self.plan.model.beneficial.jumps[-1] * self.plan.model.beneficial.most)

    def _record(self) -> None:
        state = self.state
        if state["entries"] + state["living"] > len(self._store.entries):
            tree.prune(self.states, self._store, True)
            needed = (state["entries"] + state["living"]) * 5 // 4
            self._store = self._store._replace(entries=enlarged(self._store.entries, needed))
        tree.take_census(self.states, self._store, len(self._times))
        self._times.append(self._time)
        window = self._store.tally[state["low"] : state["high"]]
        self.waves.append((int(state["origin"] + state["low"]), window / window.sum()))

    def _finish(self) -> None:
        """Let go of all but the genealogy, before the next replicate starts."""
        state, store = self.state, self._store
        node = store.owners[store.sizes[: state["living"]].argmax()]
        parents, jumps = store.nodes["parent"], store.nodes["jump"]
        self._fixed = np.zeros(len(self.plan.model.beneficial.jumps), np.int64)
        while node > 0:
            self._fixed[jumps[node]] += jumps[node] >= 0
            node = parents[node]
        tree.prune(self.states, store, False)
        nodes, population = store.nodes[: state["nodes"]], self.plan.population
        # Rounding takes away what adding up the intervals has put in.
        times = np.array([float(f"{time:.13g}") for time in self._times])
        schedule = population.demography if population.demography.changes else None
        self.genealogy = FamilyTree(
            population=population,
            threshold=tree.THRESHOLD,
            times=times,
            parent=nodes["parent"].copy(),
            born=nodes["born"].copy(),
            fitness=nodes["level"] * self.plan.lattice.unit,
            _sizes=schedule.at(times)
            if schedule
            else np.full(len(times), size_range(population)[0]),
            _census=store.entries[: state["entries"]].copy(),
            _foundings=store.foundings[: state["foundings"]].copy(),
            _steady_from=BURN_IN_RELAXATIONS * self.plan.scales.relaxation,
        )
        del self._store

    def fixed(self) -> np.ndarray:
        return self._fixed


class LineageBlock(LineBlock[_Lineages]):
    """A few replicates with their genealogies. They run once, for a length known beforehand."""

    def __init__(self, plan: LatticePlan, streams: np.ndarray) -> None:
        super().__init__(plan, [_Lineages(plan, stream) for stream in streams[:, None]])

    def genealogies(self) -> list[FamilyTree]:
        """The genealogy of each replicate, once the run is over."""
        return [line.genealogy for line in self._lines]


ENGINE = Engine(
    "lineages",
    Support({"dilution", "schedule", "effects", "deleterious", "sites", "start"}),
    _plan,
    LineageBlock,
    advice="lineages=True needs one parent for each individual, and so recombination = 'none'",
)
