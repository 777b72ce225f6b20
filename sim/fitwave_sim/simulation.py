"""A whole run: how long it lasts, and what it measured."""

import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fitwave_sim import estimators, timetable
from fitwave_sim.engines.choice import Engine, engine
from fitwave_sim.ensemble import Ensemble, FixedEffects, Waves
from fitwave_sim.estimators import BATCH_RELAXATIONS, BURN_IN_RELAXATIONS, Estimate
from fitwave_sim.kernels.classes import FRONT, MEAN, VARIANCE
from fitwave_sim.plan import Plan
from fitwave_sim.settings import DEFAULT_PRECISION, MAX_GENERATIONS, Settings, settings
from fitwave_sim.threads import Reporter
from fitwave_theory.model.demography import SizeSchedule
from fitwave_theory.model.effects import Effects
from fitwave_theory.model.population import Population, checked_population, options_of

# With fewer substitutions than this, the spread between batches says little about the error.
_FEW_SUBSTITUTIONS = 20


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulation:
    """The fields of a run. `fitwave.Run` documents them and adds the displays."""

    population: Population
    generations: float
    replicates: int
    seed: int
    step: float
    burn_in: float
    v: float
    v_se: float
    lead: float
    lead_se: float
    variance: float
    diffusion: float
    diffusion_se: float
    times: np.ndarray
    mean_fitness: np.ndarray
    fitness_variance: np.ndarray
    front: np.ndarray
    waves: Waves | None
    lineages: tuple[Any, ...] | None
    fixed_effects: FixedEffects | None
    warnings: tuple[str, ...]
    _strains: tuple[str, ...]  # The warnings that concern an approximation, not the run's length.


def simulation(population: Population, *args: Any, **options: Any) -> Simulation:
    """Simulate, and return the warnings without issuing them. The arguments are `settings`'."""
    checked_population(population)
    asked = settings(*args, **options)
    means = engine(population, asked)
    chosen, ensemble = means.plan, Ensemble(means, asked)
    spacing = asked.record_every
    spacing = spacing and timetable.on_ticks("record_every", spacing, population)
    with closing(Reporter(asked.progress)) as reporter:
        if (generations := _fixed_length(chosen, asked)) is None:
            _run_to_precision(ensemble, chosen, asked, spacing, reporter)
        else:
            end = timetable.on_ticks("generations", generations, population)
            spacing = spacing or timetable.default_spacing(end, population)
            ensemble.extend(end, spacing, partial(reporter.report, total=end))
    return _measured(ensemble, means, asked)


def _unsteady(population: Population) -> bool:
    return bool(options_of(population) & {"sites", "schedule"})


def _fixed_length(chosen: Plan, asked: Settings) -> float | None:
    """The generations to run, or None if the run goes on until v is known well enough."""
    population, rough = chosen.population, chosen.lattice.scales
    if asked.generations is not None or not _unsteady(population):
        return asked.generations
    if asked.precision is not None:
        raise ValueError(
            "precision needs a steady speed, and with sites or a SizeSchedule there is none; "
            "give generations instead"
        )
    length = 2 * BURN_IN_RELAXATIONS * rough.relaxation
    if isinstance(population.N, SizeSchedule) and population.N.times[-1] > 0:
        length = population.N.times[-1]
    elif population.sites:
        length = max(length, population.sites / 2 * rough.effect / rough.speed)
    return float(math.ceil(min(length, MAX_GENERATIONS)))


def _run_to_precision(
    ensemble: Ensemble, chosen: Plan, asked: Settings, spacing: float | None, reporter: Reporter
) -> None:
    rough, precision = chosen.lattice.scales, asked.precision or DEFAULT_PRECISION
    burn_in = BURN_IN_RELAXATIONS * rough.relaxation
    batches = math.ceil(32 / asked.replicates)
    wait = 2 * _FEW_SUBSTITUTIONS * rough.effect / rough.speed / asked.replicates
    wanted = expected = burn_in + max(batches * BATCH_RELAXATIONS * rough.relaxation, wait)
    while True:
        wanted = min(wanted, MAX_GENERATIONS)
        duration = wanted - ensemble.time
        every = spacing or timetable.default_spacing(duration, chosen.population)
        end = min(ensemble.time + math.ceil(duration / every) * every, MAX_GENERATIONS)
        ensemble.extend(end, every, partial(reporter.report, total=max(end, expected)))
        speed, substitutions = _speed(ensemble, chosen)
        enough = substitutions >= _FEW_SUBSTITUTIONS or speed.value < 0
        if (enough and speed.error <= precision * abs(speed.value)) or end >= MAX_GENERATIONS:
            return
        if speed.error <= precision * _least_speed(chosen, speed):
            return
        shortfall = (speed.error / precision / abs(speed.value or speed.error)) ** 2
        expected = min(burn_in + (end - burn_in) * max(1.15 * shortfall, 1.25), MAX_GENERATIONS)
        wanted = min(expected, end * 30)


def _least_speed(chosen: Plan, speed: Estimate) -> float:
    """Harmful mutations can cancel the gain, and a speed of 0 has no relative error to reach."""
    balanced = chosen.population.deleterious and abs(speed.value) < 10 * speed.error
    return chosen.lattice.scales.speed / 10 if balanced else 0.0


def _first_steady_stop(ensemble: Ensemble, chosen: Plan) -> int:
    wanted = BURN_IN_RELAXATIONS * chosen.lattice.scales.relaxation
    first = np.searchsorted(ensemble.stops, min(wanted, ensemble.time / 2))
    return min(int(first), len(ensemble.stops) - 2)


def _relaxation(chosen: Plan) -> float:
    """Without a steady state only whole replicates are alike, so a batch must be one."""
    return math.inf if _unsteady(chosen.population) else chosen.lattice.scales.relaxation


def _speed(ensemble: Ensemble, chosen: Plan) -> tuple[Estimate, float]:
    """The speed after the burn-in, and about how many substitutions it rests on."""
    first, effect = _first_steady_stop(ensemble, chosen), chosen.lattice.scales.effect
    times, fitness = ensemble.stops[first:], ensemble.observed[:, first:, MEAN]
    speed = estimators.rate(times, fitness, _relaxation(chosen))
    exposure = len(fitness) * (times[-1] - times[0])
    substitutions = abs(speed.value) * exposure / effect
    if substitutions < 1 and not chosen.population.deleterious:
        speed = Estimate(speed.value, float(np.fmax(speed.error, effect / exposure)))
    return speed, substitutions


def _shortfalls(
    ensemble: Ensemble, chosen: Plan, asked: Settings, speed: Estimate, substitutions: float
) -> Iterator[str]:
    if _unsteady(chosen.population):
        return
    needed = 2 * BURN_IN_RELAXATIONS * chosen.lattice.scales.relaxation
    if asked.replicates == 1:
        needed += 4 * BATCH_RELAXATIONS * chosen.lattice.scales.relaxation
    if ensemble.time < needed:
        yield (
            f"{ensemble.time:.6g} generations are too few for a steady state, so v may still "
            f"hold some of the transient; run at least {timetable.round_up(needed, 1):.6g}"
        )
    elif substitutions < _FEW_SUBSTITUTIONS:
        yield (
            f"the replicates gained only {substitutions:.0f} mutations' worth of fitness in all, "
            "so v and its error are rough; run more generations"
        )
    if asked.precision and not speed.error <= asked.precision * abs(speed.value):
        yield f"precision = {asked.precision:g} was not reached, because v is too close to 0"


def _measured(ensemble: Ensemble, means: Engine, asked: Settings) -> Simulation:
    chosen = means.plan
    population, first = chosen.population, _first_steady_stop(ensemble, chosen)
    times, seen = ensemble.stops[first:], ensemble.observed[:, first:]
    speed, substitutions = _speed(ensemble, chosen)
    relaxation, fixed = _relaxation(chosen), ensemble.fixed_effects()
    effect = population.s
    if isinstance(effect, Effects):
        effect = fixed.mean if fixed and fixed.mean > 0 else effect.mean
    lead = estimators.average(
        times, (seen[..., FRONT] - seen[..., MEAN]) / float(effect), relaxation
    )
    spread = estimators.diffusion(times, seen[..., MEAN], relaxation)
    variance = estimators.average(times, seen[..., VARIANCE], relaxation).value
    strains = tuple(means.strains(chosen, variance))
    if _unsteady(population):
        strains += (
            "with sites or a SizeSchedule the speed changes, so v is only its average from "
            f"generation {times[0]:.6g} to {times[-1]:.6g}; mean_fitness has the whole course",
        )
    records = np.moveaxis(ensemble.observed, 2, 0).compress(ensemble.recorded, axis=2)
    return Simulation(
        population=population,
        generations=int(ensemble.time) if ensemble.time.is_integer() else ensemble.time,
        replicates=asked.replicates,
        seed=asked.seed,
        step=0.0 if chosen.by_events else chosen.step,
        burn_in=float(times[0]),
        v=speed.value,
        v_se=speed.error,
        lead=1 + lead.value,
        lead_se=lead.error,
        variance=variance,
        diffusion=float(spread.value),
        diffusion_se=float(spread.error),
        times=ensemble.stops[ensemble.recorded],
        mean_fitness=records[MEAN],
        fitness_variance=records[VARIANCE],
        front=records[FRONT],
        waves=ensemble.waves(),
        lineages=ensemble.lineages(),
        fixed_effects=fixed,
        warnings=(*_shortfalls(ensemble, chosen, asked, speed, substitutions), *strains),
        _strains=strains,
    )
