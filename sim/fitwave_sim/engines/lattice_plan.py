"""The plan of the engines that put fitness on a lattice."""

import math
from dataclasses import dataclass

import numpy as np

from fitwave_sim.kernels.classes import Model, Mutations
from fitwave_sim.lattice import Lattice, LatticePoints, lattice
from fitwave_sim.plan import (
    EXACT_SAMPLING_BELOW,
    NEGLIGIBLE_FREQUENCY,
    Plan,
    goes_by_events,
    longest_leap,
    most_mutations,
    reports_fixed_effects,
)
from fitwave_sim.scales import size_range
from fitwave_sim.settings import Settings
from fitwave_theory.model.population import Population


@dataclass(frozen=True, kw_only=True)
class LatticePlan(Plan):
    """A plan with its lattice, and the model as the kernels see it."""

    lattice: Lattice
    model: Model

    @property
    def effects(self) -> np.ndarray:
        """The effect of each beneficial jump."""
        return self.lattice.beneficial.points * self.unit


def array_shape(population: Population, laid: Lattice, model: Model) -> tuple[int, int]:
    """The classes that a replicate's arrays start with, and the columns of its ancestry."""
    beneficial, harmful = model.beneficial, model.harmful
    reach = beneficial.jumps[-1] * beneficial.most - harmful.jumps[0] * harmful.most
    width = 64 + 3 * int(reach + np.ptp(laid.start.points))
    return width, 1 + len(beneficial.jumps) if reports_fixed_effects(population) else 0


def lattice_plan(population: Population, settings: Settings) -> LatticePlan:
    """Choose the lattice and the approximations."""
    by_events, exact = goes_by_events(population, settings), settings.exact
    laid, size = lattice(population), size_range(population)[0]
    discrete, largest = population.model == "wright-fisher", laid.beneficial.points[-1] * laid.unit
    longest = 1.0
    if not discrete:
        longest = min(longest_leap(population, laid.scales, largest), settings.step or math.inf)
    harm = population.harmful.rate if population.harmful else 0.0
    rough, rate = laid.scales, float(population.U)
    # About the rate at which mutation, rather than growth, adds to a class near the nose.
    feeding = (rough.lead - rough.effect) / max(1, rough.effect * rough.memory)

    def mutations(rate: float, spread: LatticePoints, pace: float, sites: int) -> Mutations:
        most = 0 if rate == 0 else 1 if discrete or by_events else most_mutations(pace * longest)
        return Mutations(rate, spread.points, spread.shares, most, sites)

    model = Model(
        unit=laid.unit,
        beneficial=mutations(rate, laid.beneficial, rate + feeding, population.sites or 0),
        harmful=mutations(harm, laid.harmful, 3 * harm, 0),
        discrete=discrete,
        exact_below=math.inf if exact else float(EXACT_SAMPLING_BELOW),
        diluted=population.demography.cycle is not None,
        negligible=0.0 if exact else 1e-3 / size if settings.waves else NEGLIGIBLE_FREQUENCY,
        effect=rough.effect,
        establishment=2.0 if discrete else 1.0,
    )
    width, columns = array_shape(population, laid, model)
    return LatticePlan(
        population=population,
        settings=settings,
        scales=rough,
        step=longest,
        unit=laid.unit,
        by_events=by_events,
        replicate_bytes=300 + 16 * width * (1 + columns),
        snapshot_classes=width,
        lattice=laid,
        model=model,
    )
