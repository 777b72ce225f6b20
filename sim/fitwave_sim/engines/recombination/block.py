"""Replicates with free recombination, and the runs that can be simulated."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import lambertw

from fitwave_sim import plan as planning
from fitwave_sim.engines.base import Engine
from fitwave_sim.engines.lattice_plan import LatticePlan, lattice_plan
from fitwave_sim.engines.line_block import Line, LineBlock, enlarged, mutation_supply
from fitwave_sim.engines.recombination import loci
from fitwave_sim.engines.recombination.background import sensitivity
from fitwave_sim.engines.recombination.individuals import Genomes, advance_genomes
from fitwave_sim.kernels import classes
from fitwave_sim.memory import check_memory
from fitwave_sim.scales import size_range
from fitwave_sim.settings import Settings
from fitwave_theory import inputs
from fitwave_theory.model.features import Support
from fitwave_theory.model.population import Population

MAX_SUPPLY = 1e5
# The variance of log fitness above which linkage equilibrium is strained, and above which it is
# refused. docs/lineages.md gives the errors, and validation/recombination.py measures them.
STRAINED_VARIANCE = 0.1
MAX_VARIANCE = 0.3
# In a small population, a leap lowers v by a share of about step/N.
_STEP_OVER_SIZE = 0.004
# About 20 ms of work, after which a kernel returns so that a run can be stopped.
_BUDGET = 1_000_000


def _by_individuals(plan: LatticePlan) -> bool:
    """Whether every genome is followed: on request, and when N is too small for anything else."""
    constant = plan.population.demography.is_constant
    small = constant and size_range(plan.population)[0] < planning.EXACT_EVENTS_BELOW
    return small or plan.model.exact_below == math.inf


def _alleles(plan: LatticePlan) -> np.ndarray:
    """The mutations that have an effect, the beneficial ones first."""
    kinds = plan.model.beneficial, plan.model.harmful
    alleles = np.zeros(sum(len(kind.jumps) for kind in kinds), loci.ALLELE)
    alleles["jump"] = np.concatenate([kind.jumps for kind in kinds])
    alleles["rate"] = np.concatenate([kind.rate * kind.shares for kind in kinds])
    alleles["sensitivity"] = sensitivity(alleles["jump"] * plan.model.unit, plan.model.discrete)
    return alleles[alleles["jump"] != 0]


def _unhindered_speed(plan: LatticePlan) -> float:
    """Roughly, the gain from sweeps that do not interfere. No result is computed from it."""
    kind, size = plan.model.beneficial, size_range(plan.population)[1]
    effects = kind.jumps * plan.model.unit
    return kind.rate * np.dot(
        kind.shares, effects * (1 + size * plan.model.establishment * effects)
    )


def _expected_variance(plan: LatticePlan) -> float:
    """Roughly, the highest variance of log fitness that the run will see."""
    population, unhindered = plan.population, _unhindered_speed(plan)
    harm = population.harmful.rate * population.harmful.effects.mean if population.harmful else 0.0
    variance = float(lambertw(4 * unhindered).real) / 4  # The root of σ² = unhindered × exp(−4σ²).
    if population.sites:
        variance = min(variance, population.sites * plan.scales.effect**2 / 4)
    return variance + harm


def _check(plan: LatticePlan, settings: Settings) -> None:
    """Refuse what has no meaning with sex, and what is too large to simulate."""
    population, size = plan.population, size_range(plan.population)[1]
    if settings.waves:
        inputs.refuse("waves", True, "False with free recombination, which has no fitness classes")
    if population.start and len(population.start) > 1:
        allowed = "one clone with free recombination, where a fitness does not tell the genotype"
        inputs.refuse("start", dict(population.start), allowed)
    if {"effects", "sites"} <= population.features.keys():
        allowed = "None when free recombination is simulated with a distribution of effects"
        inputs.refuse("sites", population.sites, allowed)
    supply = mutation_supply(population, "free recombination is simulated by following", MAX_SUPPLY)
    # A new mutation segregates for a few times ln N generations on average.
    count = 64 + supply * 6 * math.log(size)
    each = count * 2 * (size / 4 if _by_individuals(plan) else loci.LOCUS.itemsize)
    each += 5000 + _alleles(plan).nbytes + 16 * size * _by_individuals(plan)
    check_memory(each * settings.replicates, "lower N or U, or use fewer replicates")
    if not _by_individuals(plan) and (variance := _expected_variance(plan)) > MAX_VARIANCE:
        raise ValueError(
            f"with free recombination the variance of log fitness would be about {variance:.2g}, "
            f"and linkage equilibrium holds only up to {MAX_VARIANCE:g}; lower N, U or s, or use "
            "exact=True for a small constant N"
        )


def _plan(population: Population, settings: Settings) -> LatticePlan:
    """The plan with the scales of independent sweeps, in place of those of a travelling wave."""
    plan = lattice_plan(population, settings)
    _check(plan, settings)
    kind = plan.model.beneficial
    smallest, size = size_range(population)
    effects = kind.jumps * plan.model.unit
    first, second, third = (np.dot(kind.shares, (effects / effects[-1]) ** n) for n in (1, 2, 3))
    usual, effect = effects[-1] * second / first, float(effects[-1] * third / second)
    harm = population.harmful.effects.mean if population.harmful else 0.0
    # Sweeps of one effect are all half done after this time; smaller effects straggle.
    memory = min(size, math.log(math.e + size * usual) / usual)
    relaxation = max(memory / (2 if len(effects) == 1 else 1), min(size, 1 / harm) if harm else 0)
    speed = _unhindered_speed(plan) * math.exp(-4 * _expected_variance(plan))
    rough = replace(plan.scales, effect=effect, relaxation=relaxation, speed=speed)
    step = 1.0
    if not (plan.model.discrete or _by_individuals(plan)):
        step = min(
            planning.STEP_TIMES_EFFECT / max(effect, harm),
            _STEP_OVER_SIZE * smallest,
            planning.STEP_TIMES_RATE * (population.sites or math.inf) / kind.rate,
            5 / effects[-1],
            3 if plan.model.diluted else math.inf,
            settings.step or math.inf,
        )
    return replace(plan, scales=rough, step=float(step))


def _validity_warnings(plan: LatticePlan, variance: float) -> Iterator[str]:
    """A warning if the measured variance of log fitness is too high for the approximation."""
    if variance > STRAINED_VARIANCE and not _by_individuals(plan):
        yield (
            f"the variance of log fitness, {variance:.2g}, is above {STRAINED_VARIANCE:g}: the "
            "simulator assumes linkage equilibrium, and its error in v may be above 1%; "
            "exact=True follows every genome of a small population"
        )


class _Sexual(Line):
    """What both ways of holding a replicate have in common."""

    def __init__(self, plan: LatticePlan, stream: np.ndarray) -> None:
        super().__init__(plan, stream, loci.STATE)
        self._alleles = _alleles(plan)

    def _advance(self, intervals: np.ndarray, observed: np.ndarray) -> int:
        raise NotImplementedError

    def _enlarge(self, count: int) -> None:
        raise NotImplementedError

    def _common(self) -> np.ndarray:
        """The allele of each segregating mutation that most individuals have."""
        raise NotImplementedError

    def work(self, intervals: np.ndarray, observed: np.ndarray, recorded: np.ndarray) -> bool:
        self.state["budget"] = _BUDGET
        status = self._advance(intervals, observed)
        if status == classes.FULL:
            self._enlarge(int(self.state["count"] + self.state["wanted"]))
        elif status == classes.FINISHED and (start := self.plan.population.start):
            observed[:, classes.MEAN] += start[0][0]
        return status == classes.FINISHED

    def fixed(self) -> np.ndarray:
        jumps, alleles = self.plan.model.beneficial.jumps, self._alleles
        carried = alleles["fixed"] + np.bincount(self._common(), minlength=len(alleles))
        counts = np.zeros(len(jumps), np.int64)
        counts[jumps > 0] = carried[alleles["jump"] > 0]
        return counts


class _Frequencies(_Sexual):
    def __init__(self, plan: LatticePlan, stream: np.ndarray) -> None:
        super().__init__(plan, stream)
        # The spare length keeps two threads off one cache line.
        self._pool = loci.Pool(self._alleles, np.zeros(64, loci.LOCUS), np.zeros(16))

    def _advance(self, intervals: np.ndarray, observed: np.ndarray) -> int:
        return loci.advance_loci(self.plan.model, intervals, self.states, self._pool, observed)

    def _enlarge(self, count: int) -> None:
        self._pool = self._pool._replace(loci=enlarged(self._pool.loci, count))

    def _common(self) -> np.ndarray:
        segregating = self._pool.loci[: self.state["count"]]
        return segregating["allele"][segregating["frequency"] > 0.5]


class _Individuals(_Sexual):
    def __init__(self, plan: LatticePlan, stream: np.ndarray) -> None:
        super().__init__(plan, stream)
        size = round(float(plan.population.N))
        words, offspring = np.zeros((2, 1, size), np.uint64)
        slots, levels = np.zeros(64, np.int64), np.zeros(size, np.int64)
        self._genomes = Genomes(self._alleles, slots, words, offspring, levels, np.zeros(size))

    def _advance(self, intervals: np.ndarray, observed: np.ndarray) -> int:
        return advance_genomes(self.plan.model, intervals, self.states, self._genomes, observed)

    def _enlarge(self, count: int) -> None:
        genomes = self._genomes
        extra = count // 64 + 1 - len(genomes.words)
        words = np.pad(genomes.words, [(0, extra), (0, 0)])
        slots = np.pad(genomes.slots, (0, 64 * extra))
        self._genomes = genomes._replace(slots=slots, words=words, offspring=np.empty_like(words))

    def _common(self) -> np.ndarray:
        slots, words = self._genomes.slots, self._genomes.words
        used = np.flatnonzero(slots).tolist()
        return slots[[i for i in used if (words[i // 64] >> i % 64 & 1).mean() > 0.5]] - 1


class FreeBlock(LineBlock[_Sexual]):
    """A few replicates with free recombination."""

    def __init__(self, plan: LatticePlan, streams: np.ndarray) -> None:
        line = _Individuals if _by_individuals(plan) else _Frequencies
        super().__init__(plan, [line(plan, stream) for stream in streams[:, None]])


ENGINE = Engine(
    "recombination",
    Support({"dilution", "schedule", "effects", "deleterious", "sites", "start", "recombination"}),
    _plan,
    FreeBlock,
    _validity_warnings,
)
