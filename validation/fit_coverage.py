"""How often the 95% intervals of `fit` cover the truth, in simulated experiments.

    python validation/fit_coverage.py [SCENARIO ...] [--experiments N]

Each experiment draws its own U and s, and is simulated in full: generation by generation for
Wright-Fisher, and with real growth and bottlenecks under dilution. The fit uses neither.
The exit code is 1 if a coverage is outside 90 to 99% by more than chance explains.
"""

import argparse
import sys
import time
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import binomtest
from tqdm import trange

import fitwave as fw

TARGET = (0.90, 0.99)


@dataclass(frozen=True)
class Scenario:
    treatments: tuple[tuple[Any, float], ...]  # N, and the multiple of U.
    model: str
    lines: int
    generations: int
    every: int
    noise: float
    s: tuple[float, float]
    U: tuple[float, float]
    experiments: int


SCENARIOS = {
    "three-sizes": Scenario(
        treatments=((1e4, 1), (1e6, 1), (1e8, 1)),
        model="wright-fisher",
        lines=12,
        generations=1000,
        every=100,
        noise=0.003,
        s=(0.016, 0.025),
        U=(1e-6, 1e-4),
        experiments=220,
    ),
    "one-size": Scenario(
        treatments=((1e6, 1),),
        model="branching",
        lines=12,
        generations=500,
        every=50,
        noise=0.003,
        s=(0.015, 0.04),
        U=(1e-6, 1e-4),
        experiments=60,
    ),
    "dilution-and-mutator": Scenario(
        treatments=((fw.SerialDilution(1e3, 32), 1), (fw.SerialDilution(1e5, 32), 10)),
        model="branching",
        lines=6,
        generations=500,
        every=100,
        noise=0.01,
        s=(0.02, 0.05),
        U=(1e-6, 1e-4),
        experiments=40,
    ),
}


def simulated(scenario: Scenario, U: float, s: float, rng: np.random.Generator) -> pd.DataFrame:
    rows = []
    for N, multiple in scenario.treatments:
        with warnings.catch_warnings(action="ignore", category=fw.ShortRunWarning):
            run = fw.simulate(
                fw.Population(N, U * multiple, s, scenario.model),
                generations=scenario.generations,
                replicates=scenario.lines,
                record_every=scenario.every,
                seed=int(rng.integers(2**32)),
                progress=False,
            )
        size = vars(N) if isinstance(N, fw.SerialDilution) else {"N": N}
        rows += [
            {"line": line, "time": t, "log_fitness": x, "multiple": multiple} | size
            for line, assays in enumerate(rng.normal(run.mean_fitness, scenario.noise))
            for t, x in zip(run.times, assays, strict=True)
        ]
    return pd.DataFrame(rows).rename(columns={"factor": "dilution"})


def trial(scenario: Scenario, number: int) -> dict[str, float]:
    rng = np.random.default_rng(number)
    truth = {name: np.exp(rng.uniform(*np.log(getattr(scenario, name)))) for name in "Us"}
    data, start = simulated(scenario, truth["U"], truth["s"], rng), time.process_time()
    with warnings.catch_warnings(action="ignore", category=fw.ValidityWarning):
        fit = fw.fit(data, model=scenario.model, seed=number, progress=False)
    region, outcome = np.log(fit.region()), {"seconds": time.process_time() - start}
    low, high = (
        np.interp(np.log(truth["s"]), region.s, edge, left=np.nan, right=np.nan)
        for edge in (region.U_low, region.U_high)
    )
    for name, value in truth.items():
        interval = getattr(fit, name)
        outcome[f"covers {name}"] = interval.low <= value <= interval.high
        outcome[f"span {name}"] = interval.high / interval.low
        outcome[f"ratio {name}"] = interval.estimate / value
    return outcome | {
        "covers both": low <= np.log(truth["U"]) <= high,
        "ratio noise": fit.noise / scenario.noise,
        "misfit": not fit.fits,
    }


def report(name: str, trials: pd.DataFrame) -> bool:
    """Print the figures, and return whether each coverage is compatible with the target."""
    print(f"\n{name}: {len(trials)} experiments, {trials.seconds.median():.1f} CPU s a fit")
    passed = True
    for what in ("s", "U", "both"):
        test = binomtest(int(trials[f"covers {what}"].sum()), len(trials))
        low, high = test.proportion_ci()
        passed &= high >= TARGET[0] and low <= TARGET[1]
        print(f"  coverage of {what}: {test.statistic:.1%} ({low:.0%} to {high:.0%})")
    for what in "sU":
        median, most, widest = trials[f"span {what}"].quantile([0.5, 0.9, 1])
        print(f"  high/low of {what}: median {median:.3g}, 90% {most:.3g}, widest {widest:.3g}")
    print(f"  high/low of s below 1.5: {(trials['span s'] < 1.5).mean():.0%}")
    ratios = (f"{x} {trials[f'ratio {x}'].median():.3f}" for x in ("s", "U", "noise"))
    print(f"  median estimate over truth: {', '.join(ratios)}")
    print(f"  wrongly said not to fit: {trials.misfit.sum()}", flush=True)
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenarios", nargs="*", help=f"any of {', '.join(SCENARIOS)}")
    parser.add_argument("--experiments", type=int, help="in place of each scenario's own number")
    arguments = parser.parse_args()
    if unknown := set(arguments.scenarios) - set(SCENARIOS):
        parser.error(f"unknown scenarios: {', '.join(unknown)}")
    passed = True
    for name in arguments.scenarios or SCENARIOS:
        scenario = SCENARIOS[name]
        numbers = trange(arguments.experiments or scenario.experiments, disable=None, leave=False)
        passed &= report(name, pd.DataFrame([trial(scenario, number) for number in numbers]))
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
