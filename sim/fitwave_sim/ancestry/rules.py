"""From a population to the steps in which its genealogies are simulated."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fitwave_sim.ancestry.backward import Costs
from fitwave_sim.ancestry.forward import Jumps, Rules
from fitwave_sim.kernels.intervals import INTERVAL
from fitwave_sim.lattice import Lattice, LatticePoints, lattice, on_lattice
from fitwave_sim.plan import EXACT_SAMPLING_BELOW
from fitwave_sim.scales import Scales
from fitwave_theory.model.features import Support
from fitwave_theory.model.population import Population

SUPPORT = Support({"dilution", "effects", "deleterious", "costs", "U = 0", "epistasis"})

# Far shorter than the leaps of `simulate`, since a leap is also the grain of a tree's times.
_STEP_TIMES_LEAD = 0.15
_STEP_TIMES_RATE = 0.1
_STEP_OVER_SIZE = 0.005
_NEGLIGIBLE_FREQUENCY = 1e-8
_NEGLIGIBLE_CHANCE = 1e-10
# Diminishing returns are tabulated at this spacing in gX, over this range.
_ROW_SPACING = 0.01
LEAST_GX, _GREATEST_GX = -2.0, 10.0
_FINEST = 24
# A density of costs is held at points this far apart, and its rarest costs at their mean.
_COST_RATIO, _RARE_COSTS = 1.1, 1e-4
# Where a step brings fewer harmful mutations than this, no individual gets two.
_SELDOM_TWO = 2e-3


@dataclass(frozen=True)
class Stepping:
    """How one population's history is simulated and traced.

    `step` is in generations, and `cycle` steps pass between two transfers. `drift` is the chance
    that two lineages in a clone merge in one step. `silent_rate` is that of the harmful
    mutations whose cost the lattice rounds to nothing.
    """

    population: Population
    rules: Rules
    costs: Costs
    scales: Scales
    step: float
    cycle: int
    drift: float
    silent_rate: float

    def until(self, steps: int) -> np.ndarray:
        """The one interval from the clonal start to this step."""
        growth = math.log(2) if self.rules.diluted else 0.0
        size = self.population.demography.final
        return np.array([(steps, self.cycle, self.step, size, growth)], INTERVAL)

    def whole_cycles(self, generations: float) -> int:
        """The steps in this time, rounded to whole transfers, and at least one."""
        return max(1, round(generations / self.step / self.cycle)) * self.cycle


def stepping(population: Population, n: int, generations: float | None) -> Stepping:
    """Choose the lattice and the step for samples of `n`."""
    laid, size = lattice(replace(population, epistasis=None)), population.demography
    discrete, gains, harm = (
        population.model == "wright-fisher",
        population.beneficial,
        population.harmful,
    )
    harm_rate = harm.rate if harm else 0.0
    longest = 1.0
    if not discrete:
        longest = min(
            _STEP_TIMES_LEAD / max(laid.scales.lead, harm.effects.mean if harm else 0, 1e-100),
            _STEP_TIMES_RATE / max(gains.rate + harm_rate, 1e-100),
            _STEP_OVER_SIZE * size.final,
        )
    whole = size.cycle or (None if discrete else generations)
    count = math.ceil(whole / longest - 1e-9) if whole else 1
    step = whole / count if whole else longest
    finer = _refinement(population, laid, generations or 0.0)
    costs = LatticePoints(laid.harmful.points * finer, laid.harmful.shares)
    if harm and not harm.effects.atoms:
        costs = _thinned(costs)
    harmful, splitting = _losses(costs, harm_rate * step)
    rules = Rules(
        unit=laid.unit / finer,
        discrete=discrete,
        diluted=size.cycle is not None,
        exact_below=float(EXACT_SAMPLING_BELOW),
        negligible=_NEGLIGIBLE_FREQUENCY,
        # Kingman's coalescent stands in for a wait only where mergers come one at a time.
        skips_waits=size.final >= min(50 * n * n, 1e5),
        beneficial=_gains(population, laid, finer, gains.rate * step),
        harmful=harmful,
    )
    cycle = count if size.cycle else 1
    if discrete:
        drift = 1 / size.final / cycle
    else:
        drift = 2 * ((1 - 2**-size.cycle) / cycle if size.cycle else step) / size.final
    silent = harm_rate * float(costs.shares[costs.points == 0].sum())
    return Stepping(population, rules, splitting, laid.scales, step, cycle, drift, silent)


def _refinement(population: Population, laid: Lattice, generations: float) -> int:
    """How much finer the lattice must be to resolve effects that shrink as fitness rises."""
    gains = population.beneficial
    if not (gains.g and gains.rate):
        return 1
    shrinks = math.sqrt(1 + 2 * gains.g * laid.scales.speed * generations)
    points = float(np.dot(laid.beneficial.points, laid.beneficial.shares))
    return math.ceil(
        min(shrinks, _FINEST) * max(1, _FINEST / 4 / points, _FINEST / laid.beneficial.points[-1])
    )


def _gains(population: Population, laid: Lattice, finer: int, chance: float) -> Jumps:
    """At most one beneficial mutation in a step."""
    g = population.beneficial.g if chance else 0.0
    least = round(-LEAST_GX / _ROW_SPACING) if g and population.harmful else 0
    rows = np.arange(-least, round(_GREATEST_GX / _ROW_SPACING) if g else 1)
    tables = [_shrunk(laid.beneficial, finer * math.exp(-row * _ROW_SPACING)) for row in rows]
    tables = tables if chance else [LatticePoints(np.zeros(0, np.int64), np.zeros(0))]
    return Jumps(
        unchanged=1 - chance,
        starts=np.cumsum([0, *(len(table.points) for table in tables)]),
        jumps=np.concatenate([table.points for table in tables]),
        chances=chance * np.concatenate([table.shares for table in tables]),
        rows_per_class=g * laid.unit / finer / _ROW_SPACING,
        ancestral_row=least,
    )


def _shrunk(jumps: LatticePoints, factor: float) -> LatticePoints:
    return on_lattice(jumps.points * factor, jumps.shares)


def _thinned(costs: LatticePoints) -> LatticePoints:
    """A density of costs on far fewer points, with the same mean."""
    sizes, shares = -costs.points.astype(float), costs.shares
    if (rare := np.cumsum(shares) < _RARE_COSTS).any():
        sizes[rare] = np.average(sizes[rare], weights=shares[rare])
    powers = np.arange(2 + math.log(max(sizes.max(), 1), _COST_RATIO))
    grid = np.unique([0, *np.ceil(_COST_RATIO**powers)]).astype(np.int64)
    shared = on_lattice(np.interp(sizes, grid, np.arange(len(grid))), shares)
    return LatticePoints(-grid[shared.points], shared.shares)


def _losses(costs: LatticePoints, expected: float) -> tuple[Jumps, Costs]:
    """A Poisson number of harmful mutations in a step, as one jump."""
    single = np.bincount(-costs.points, costs.shares) * expected
    single[0] = 0
    total, term = single.sum(), np.ones(1)
    chances, count = term, 0
    if total < _SELDOM_TWO:
        chances = np.concatenate([[1 - total], single[1:]])
    else:
        while term.sum() > _NEGLIGIBLE_CHANCE * total:
            count += 1
            term = np.convolve(term, single) / count
            chances = np.pad(chances, (0, len(term) - len(chances))) + term
        chances = chances * math.exp(-total)
    kept = np.cumsum(chances[::-1])[::-1] > _NEGLIGIBLE_CHANCE * total
    losses = np.flatnonzero(kept & (chances > 0))[:0:-1]
    jumps = Jumps(float(chances[0]), np.array([0, len(losses)]), -losses, chances[losses], 0.0, 0)
    return jumps, Costs(chances, single * np.arange(len(single)))
