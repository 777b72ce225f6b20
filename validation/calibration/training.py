"""The simulations that the calibrated method is fitted to."""

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import qmc

import fitwave as fw
from fitwave_theory.calibrated.baseline import rough_lead
from fitwave_theory.calibrated.estimate import MAX_QS, NS_RANGE, S_OVER_U_RANGE
from fitwave_theory.solution import Setting

SEED = 2007
REPLICATES = 32
# How many settings to try at each s. The limit s → 0 is left to the cheaper model.
LEVELS = {
    "branching": {1e-4: 600, 0.005: 60, 0.01: 80, 0.02: 100, 0.035: 100, 0.05: 140},
    "wright-fisher": {0.005: 60, 0.01: 80, 0.02: 100, 0.035: 100, 0.05: 140},
}
# Below this NU, sweeps take so little of the time that the exact wait is all that matters.
_LEAST_SUPPLY = 1e-3
# The settings reach this factor beyond the range, so that its edges are interpolated too.
_MARGIN = 1.15
_RANGES = (NS_RANGE, S_OVER_U_RANGE)
# In units of 1/s: some four times the longest burn-in.
_SHORTEST_RUN = 500


def rounded(N: float, U: float, s: float, model: str) -> fw.Population:
    """A whole N, and few enough digits to be the same population on every machine."""
    return fw.Population(*(float(f"{x:.4g}") for x in (round(N), U, s)), model)


def _populations(model: str, s: float, points: np.ndarray) -> Iterator[fw.Population]:
    """Even in √ln(s/U) and in the fit's axis for NU, with some points on the very edges."""
    (least_ns, most_ns), ratios = (np.multiply(x, [1 / _MARGIN, _MARGIN]) for x in _RANGES)
    for across, along in np.clip(1.08 * points - 0.04, 0, 1):
        ratio = math.exp(np.interp(across, [0, 1], np.sqrt(np.log(ratios))) ** 2)
        supplies = [max(least_ns / ratio, _LEAST_SUPPLY), most_ns / ratio]
        supply = math.exp(5 * math.sinh(np.interp(along, [0, 1], np.arcsinh(np.log(supplies) / 5))))
        population = rounded(supply * ratio / s, s / ratio, s, model)
        if s * rough_lead(Setting.of(population)) < 1.7 * MAX_QS:
            yield population


def _generations(population: fw.Population, effort: float) -> int:
    """About the same CPU time for each: waiting is cheap, and a wide wave dear but steady."""
    supply = population.N * population.U
    length = 1.5e4 / population.s if population.model == "branching" else 7.5e4
    length *= 10 if supply < 0.03 else 3 if supply < 0.3 else 1 if supply < 100 else 0.3
    return round(max(effort * length, _SHORTEST_RUN / population.s))


def simulated(folder: Path, effort: float, **execution: object) -> pd.DataFrame:
    """Run, or resume, one sweep for each length of run. A fixed length cannot bias v."""
    sequence = qmc.Halton(2, scramble=False)
    by_length = defaultdict(list)
    for model, levels in LEVELS.items():
        for s, count in levels.items():
            for population in _populations(model, s, sequence.random(count)):
                by_length[_generations(population, effort)].append(population)
    frame = pd.concat(
        fw.sweep(
            populations,
            generations=generations,
            replicates=REPLICATES,
            methods=[],
            seed=SEED,
            out=folder / f"training-{generations}.csv",
            **execution,
        )
        for generations, populations in by_length.items()
    )
    if frame.v.isna().any():
        raise RuntimeError("some simulations failed; run the command again to retry them")
    return frame[frame.lead * frame.s < 1.3 * MAX_QS].reset_index(drop=True)
