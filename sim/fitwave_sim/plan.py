"""From a population to what the kernels need: the model, the step and the intervals."""

import math
from dataclasses import dataclass

import numpy as np

from fitwave_sim.kernels.classes import Model, Mutations
from fitwave_sim.kernels.stepping import INTERVAL
from fitwave_sim.lattice import Lattice, Spread, lattice
from fitwave_sim.scales import size_range
from fitwave_theory.model.demography import SerialDilution, SizeSchedule
from fitwave_theory.model.population import Population, options_of

# docs/simulator.md gives the bias that these leave, and validation/simulator.py measures it.
STEP_TIMES_EFFECT = 0.5
STEP_TIMES_LEAD = (0.9, 2.0)
STEP_TIMES_RATE = 0.15
STEP_OVER_SIZE = 0.02
NEGLECTED_MUTATIONS = 5e-4
NEGLIGIBLE_FREQUENCY = 1e-6
EXACT_SAMPLING_BELOW = 1000
EXACT_EVENTS_BELOW = 50
MAX_EXACT_SIZE = 1e6


@dataclass(frozen=True)
class Plan:
    """How one population is simulated."""

    population: Population
    lattice: Lattice
    model: Model
    step: float
    by_events: bool

    def intervals(self, stops: np.ndarray, start: float) -> np.ndarray:
        """The way from `start` to each of the stops in turn."""
        intervals = np.zeros(len(stops), INTERVAL)
        durations, size = np.diff(stops, prepend=start), self.population.N
        steps = np.ceil(durations / self.step * (1 - 1e-12))
        intervals["cycle"], intervals["size"] = 1, size_range(self.population)[0]
        if isinstance(size, SerialDilution):
            intervals["cycle"] = cycle = math.ceil(size.generations / self.step - 1e-9)
            intervals["growth"] = math.log(2)
            steps = np.rint(durations / size.generations) * cycle
        elif isinstance(size, SizeSchedule):
            intervals["size"] = size.at(stops - durations)
            change = np.log(size.at(stops) / intervals["size"])
            intervals["growth"] = change / np.maximum(durations, 1e-300)
            if not self.model.discrete:
                steps = np.maximum(steps, np.ceil(abs(change) / 0.25))
        if steps.max() > 2.0**62:
            raise ValueError(f"the run would take {steps.max():.3g} steps; ask for fewer")
        intervals["steps"], intervals["step"] = steps, durations / np.maximum(steps, 1)
        return intervals


def plan(population: Population, step: float | None, exact: bool, whole_wave: bool) -> Plan:
    """Choose the approximations. `step` can only shorten the leaps."""
    laid, options = lattice(population), options_of(population)
    discrete = population.model == "wright-fisher"
    size, changing = size_range(population)[0], options & {"dilution", "schedule"}
    if exact and (changing or size > MAX_EXACT_SIZE):
        raise ValueError(
            f"exact=True follows every individual, so N must be a constant number of at most "
            f"{MAX_EXACT_SIZE:g}; got N = {population.N}"
        )
    by_events = not discrete and not changing and (exact or size < EXACT_EVENTS_BELOW)
    longest = 1.0 if discrete else min(_longest_leap(population, laid), step or math.inf)
    harm = population.deleterious.U if population.deleterious else 0.0
    rough, rate = laid.scales, float(population.U)
    # About the rate at which mutation, rather than growth, adds to a class near the nose.
    feeding = (rough.lead - rough.effect) / max(1, rough.effect * rough.memory)

    def mutations(rate: float, spread: Spread, pace: float, sites: int) -> Mutations:
        most = 0 if rate == 0 else 1 if discrete or by_events else _most(pace * longest)
        return Mutations(rate, spread.points, spread.shares, most, sites)

    model = Model(
        unit=laid.unit,
        beneficial=mutations(rate, laid.beneficial, rate + feeding, population.sites or 0),
        harmful=mutations(harm, laid.harmful, 3 * harm, 0),
        discrete=discrete,
        exact_below=math.inf if exact else float(EXACT_SAMPLING_BELOW),
        diluted="dilution" in options,
        negligible=0.0 if exact else 1e-3 / size if whole_wave else NEGLIGIBLE_FREQUENCY,
        effect=rough.effect,
        establishment=2.0 if discrete else 1.0,
    )
    return Plan(population, laid, model, longest, by_events)


def _longest_leap(population: Population, laid: Lattice) -> float:
    harmful, rough = population.deleterious, laid.scales
    start = np.ptp(laid.start.points) * laid.unit
    limits = [
        STEP_TIMES_EFFECT / max(rough.effect, harmful.s if harmful else 0),
        # The rarer mutation is, the less it matters when in a leap it happens.
        np.clip(rough.effect * rough.memory / 4.5, *STEP_TIMES_LEAD) / (rough.lead + start),
        STEP_TIMES_RATE / (float(population.U) + (harmful.U if harmful else 0)),
        STEP_OVER_SIZE * size_range(population)[0],
        10 / (laid.beneficial.points[-1] * laid.unit),  # Where the quadrature would fail.
        3 if isinstance(population.N, SerialDilution) else math.inf,
    ]
    return float(min(limits))


def _most(exposure: float) -> int:
    """How many mutations in one step must be allowed for.

    Paths with one more carry a share of about exposure^m / (m + 1)! of the flow into a class.
    """
    most = 1
    while exposure**most / math.factorial(most + 1) > NEGLECTED_MUTATIONS:
        most += 1
    return most
