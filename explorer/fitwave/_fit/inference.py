"""The steps of a fit: a rough search, a fine map, and repeats that calibrate it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fitwave._fit import bootstrap
from fitwave._fit.emulator import Emulator, branching_size
from fitwave._fit.likelihood import Likelihood, Summary
from fitwave._fit.misfit import misfits
from fitwave._fit.reading.experiment import Experiment
from fitwave._fit.search import Bounds, Valley, map_valley, window

MAX_S = 0.5
SCOUT_REPLICATES = 64
# With 30 simulated lines for each real one, simulation adds 3% to the variance of a mean.
REPLICATES_PER_LINE = 30
MIN_REPLICATES, MAX_REPLICATES = 500, 6000
POOL_FACTOR = 4
DEPTH = 18
ROUGH_SHAPE, FINE_SHAPE = (7, 9), (25, 29)


@dataclass(frozen=True)
class Inference:
    """What a fit found, before it is put into words."""

    valley: Valley
    bounds: Bounds
    thresholds: bootstrap.Thresholds
    noise: float
    pools: list[bootstrap.Pool]
    misfits: tuple[str, ...]


def infer(
    experiment: Experiment,
    model: str,
    replicates: int | None,
    seed: int,
    tick: Callable[[str], None],
) -> Inference:
    """Fit the experiment. `tick` is called often, with the name of the current stage."""
    likelihood = Likelihood(experiment.table)
    groups = experiment.table.groupby("treatment")
    ends, lines = groups.time.max(), groups.line.nunique()

    def emulators(stage: int, counts: np.ndarray) -> list[Emulator]:
        return [
            Emulator(treatment, model, ends[i], int(counts[i]), (seed, stage, i))
            for i, treatment in enumerate(experiment.treatments)
        ]

    def deviance(
        stage: str, using: list[Emulator], summaries: list[Summary] | None = None
    ) -> Callable[[float, np.ndarray], np.ndarray]:
        def at(log_s: float, log_U: np.ndarray) -> np.ndarray:
            tick(stage)
            values = likelihood.deviance(using, log_s, log_U, summaries)
            return values if summaries else values[:, 0]

        return at

    bounds, guess = _search_range(experiment, model)
    scouts = emulators(0, np.full(len(lines), SCOUT_REPLICATES))
    valley = map_valley(deviance("searching", scouts), bounds, guess, 2 * DEPTH, ROUGH_SHAPE)
    usual = np.clip(REPLICATES_PER_LINE * lines, MIN_REPLICATES, MAX_REPLICATES)
    fine = emulators(1, np.full(len(lines), replicates) if replicates else usual)
    observed, depth = deviance("mapping", fine), float(DEPTH)
    for _ in range(2):
        valley = map_valley(observed, bounds, valley, depth, FINE_SHAPE)
        log_s, log_U = valley.best
        noise = likelihood.noise(fine, log_s, log_U)
        pools = [each.lines(log_s, log_U, POOL_FACTOR * each.replicates) for each in fine]
        rng = np.random.default_rng([seed, 2])
        repeats = bootstrap.repeat_experiment(likelihood.panels, pools, noise, rng)
        repeated = deviance("calibrating", fine, [Summary.of(values) for values in repeats])
        thresholds = bootstrap.thresholds(repeated, valley, _column(observed, valley, depth))
        if 2 * max(thresholds) <= depth:
            break
        depth = 3 * max(thresholds)  # The repeats scatter more widely than the map reaches.
    found = misfits(likelihood.panels, repeats, experiment.treatments)
    return Inference(valley, bounds, thresholds, noise, pools, tuple(found))


def _column(
    deviance: Callable[[float, np.ndarray], np.ndarray], valley: Valley, depth: float
) -> np.ndarray:
    """The values of log s that cross the valley at its best U."""
    log_s, log_U = valley.best
    along = np.vectorize(lambda x: deviance(x, np.array([log_U]))[0], otypes=[float])
    ends = valley.log_s[0], valley.log_s[-1]
    return window(along, log_s, np.ptp(ends) / 20, ends, depth, FINE_SHAPE[0])[0]


def _search_range(experiment: Experiment, model: str) -> tuple[Bounds, tuple[float, float]]:
    """Where U and s could have left a trace in these data, and a place to start."""
    table, treatments = experiment.table, experiment.treatments
    end = table.time.max()
    supply = np.array([branching_size(x, model) * x.multiple for x in treatments])
    exposure = supply[table.groupby("line").treatment.first()].sum() * end
    strongest = max(x.multiple for x in treatments)

    def U_bounds(log_s: float) -> tuple[float, float]:
        # Above U = s mutations no longer act one by one. At the lower end, one experiment in a
        # hundred would see any mutant establish.
        high = min(log_s, math.log10(min(10 ** (log_s + 1), 0.3) / strongest))
        return min(math.log10(0.01 / exposure) - log_s, high - 1), high

    # Selection has had no time to act on an effect far below 1/end.
    s_bounds = math.log10(min(0.3 / end, MAX_S / 10)), math.log10(MAX_S)
    gain = max(table.log_fitness.quantile(0.9), 1e-6)
    log_s = float(np.clip(math.log10(3 * gain / end) / 2, *s_bounds))
    return Bounds(s_bounds, U_bounds), (log_s, log_s - 3)
