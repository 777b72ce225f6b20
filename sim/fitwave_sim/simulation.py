"""A whole run: how long it lasts, and what it measured."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fitwave_sim import estimators, timetable
from fitwave_sim.engines.base import Engine
from fitwave_sim.engines.choice import choose
from fitwave_sim.ensemble import Ensemble, FixedEffects, Waves
from fitwave_sim.estimators import BATCH_RELAXATIONS, BURN_IN_RELAXATIONS, Measurement
from fitwave_sim.kernels.classes import FRONT, MEAN, VARIANCE
from fitwave_sim.plan import Plan
from fitwave_sim.settings import DEFAULT_PRECISION, MAX_GENERATIONS, Settings, settings
from fitwave_theory.model.features import listed
from fitwave_theory.model.population import Population, checked_population
from fitwave_theory.progress import Meter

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
    engine: str | None = None
    # The warnings that concern an approximation, and not the length of the run.
    _validity_warnings: tuple[str, ...] = ()


def simulation(population: Population, *args: Any, **options: Any) -> Simulation:
    """Simulate, and return the warnings without issuing them. The arguments are `settings`'."""
    checked_population(population)
    asked = settings(*args, **options)
    engine = choose(population, asked)
    plan = engine.plan(population, asked)
    ensemble = Ensemble(engine, plan)
    spacing = asked.record_every
    spacing = spacing and timetable.on_ticks("record_every", spacing, population)
    with Meter(asked.progress, "simulating") as meter:
        if (generations := _fixed_length(plan, asked)) is None:
            _run_to_precision(ensemble, plan, asked, spacing, meter)
        else:
            end = timetable.on_ticks("generations", generations, population)
            spacing = spacing or timetable.default_spacing(end, population)
            ensemble.extend(end, spacing, partial(meter.update, total=end))
    return _measured(ensemble, engine, plan)


def _unsteady_features(population: Population) -> str:
    return listed(feature for feature in population.features.values() if not feature.steady)


def _fixed_length(plan: Plan, asked: Settings) -> float | None:
    """The generations to run, or None if the run goes on until v is known well enough."""
    population, rough = plan.population, plan.scales
    if asked.generations is not None or population.steady:
        return asked.generations
    if asked.precision is not None:
        raise ValueError(
            f"precision needs a steady speed, and with {_unsteady_features(population)} there is "
            "none; give generations instead"
        )
    length = 2 * BURN_IN_RELAXATIONS * rough.relaxation
    if last_change := max(population.demography.changes, default=0):
        length = last_change
    elif population.sites:
        length = max(length, population.sites / 2 * rough.effect / rough.speed)
    return float(math.ceil(min(length, MAX_GENERATIONS)))


def _run_to_precision(
    ensemble: Ensemble, plan: Plan, asked: Settings, spacing: float | None, meter: Meter
) -> None:
    rough, precision = plan.scales, asked.precision or DEFAULT_PRECISION
    burn_in = BURN_IN_RELAXATIONS * rough.relaxation
    batches = math.ceil(32 / asked.replicates)
    wait = 2 * _FEW_SUBSTITUTIONS * rough.effect / rough.speed / asked.replicates
    wanted = expected = burn_in + max(batches * BATCH_RELAXATIONS * rough.relaxation, wait)
    while True:
        wanted = min(wanted, MAX_GENERATIONS)
        duration = wanted - ensemble.time
        every = spacing or timetable.default_spacing(duration, plan.population)
        end = min(ensemble.time + math.ceil(duration / every) * every, MAX_GENERATIONS)
        ensemble.extend(end, every, partial(meter.update, total=max(end, expected)))
        speed, substitutions = _speed(ensemble, plan)
        enough = substitutions >= _FEW_SUBSTITUTIONS or speed.value < 0
        if (enough and speed.error <= precision * abs(speed.value)) or end >= MAX_GENERATIONS:
            return
        if speed.error <= precision * _least_speed(plan, speed):
            return
        shortfall = (speed.error / precision / abs(speed.value or speed.error)) ** 2
        expected = min(burn_in + (end - burn_in) * max(1.15 * shortfall, 1.25), MAX_GENERATIONS)
        wanted = min(expected, end * 30)


def _least_speed(plan: Plan, speed: Measurement) -> float:
    """Harmful mutations can cancel the gain, and a speed of 0 has no relative error to reach."""
    balanced = plan.population.harmful and abs(speed.value) < 10 * speed.error
    return plan.scales.speed / 10 if balanced else 0.0


def _first_steady_stop(ensemble: Ensemble, plan: Plan) -> int:
    wanted = BURN_IN_RELAXATIONS * plan.scales.relaxation
    first = np.searchsorted(ensemble.stops, min(wanted, ensemble.time / 2))
    return min(int(first), len(ensemble.stops) - 2)


def _relaxation(plan: Plan) -> float:
    """Without a steady state only whole replicates are alike, so a batch must be one."""
    return math.inf if not plan.population.steady else plan.scales.relaxation


def _speed(ensemble: Ensemble, plan: Plan) -> tuple[Measurement, float]:
    """The speed after the burn-in, and about how many substitutions it rests on."""
    first, effect = _first_steady_stop(ensemble, plan), plan.scales.effect
    times, fitness = ensemble.stops[first:], ensemble.observed[:, first:, MEAN]
    speed = estimators.rate(times, fitness, _relaxation(plan))
    exposure = len(fitness) * (times[-1] - times[0])
    substitutions = abs(speed.value) * exposure / effect
    if substitutions < 1 and not plan.population.harmful:
        speed = Measurement(speed.value, float(np.fmax(speed.error, effect / exposure)))
    return speed, substitutions


def _shortfalls(
    ensemble: Ensemble, plan: Plan, asked: Settings, speed: Measurement, substitutions: float
) -> Iterator[str]:
    if not plan.population.steady:
        return
    needed = 2 * BURN_IN_RELAXATIONS * plan.scales.relaxation
    if asked.replicates == 1:
        needed += 4 * BATCH_RELAXATIONS * plan.scales.relaxation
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


def _measured(ensemble: Ensemble, engine: Engine, plan: Plan) -> Simulation:
    asked = plan.settings
    population, first = plan.population, _first_steady_stop(ensemble, plan)
    times, seen = ensemble.stops[first:], ensemble.observed[:, first:]
    speed, substitutions = _speed(ensemble, plan)
    relaxation, fixed = _relaxation(plan), ensemble.fixed_effects()
    effect = population.beneficial.effects.mean
    if population.beneficial.varied and fixed and fixed.mean > 0:
        effect = fixed.mean
    lead = estimators.average(
        times, (seen[..., FRONT] - seen[..., MEAN]) / float(effect), relaxation
    )
    spread = estimators.diffusion(times, seen[..., MEAN], relaxation)
    variance = estimators.average(times, seen[..., VARIANCE], relaxation).value
    validity = tuple(engine.validity_warnings(plan, variance))
    if not population.steady:
        validity += (
            f"with {_unsteady_features(population)} the speed is not steady, so v is only its "
            f"average from generation {times[0]:.6g} to {times[-1]:.6g}; mean_fitness has the "
            "whole course",
        )
    records = np.moveaxis(ensemble.observed, 2, 0).compress(ensemble.recorded, axis=2)
    return Simulation(
        population=population,
        generations=int(ensemble.time) if ensemble.time.is_integer() else ensemble.time,
        replicates=asked.replicates,
        seed=asked.seed,
        step=0.0 if plan.by_events else plan.step,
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
        warnings=(*_shortfalls(ensemble, plan, asked, speed, substitutions), *validity),
        engine=engine.name,
        _validity_warnings=validity,
    )
