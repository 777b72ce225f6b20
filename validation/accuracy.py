"""Measure every method's error against fresh simulations at random settings, as Markdown."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
import pandas as pd
from calibration import command_line, predictions, witnesses
from calibration.training import rounded

import fitwave as fw
from fitwave_theory.calibrated.estimate import MAX_S, NS_RANGE, S_OVER_U_RANGE, covers, estimate
from fitwave_theory.prediction.regimes import MIN_S_OVER_U

COUNTS = {"branching": 200, "wright-fisher": 100}
# Wright-Fisher pays for every generation, so its cost grows as 1/s.
LEAST_S = {"branching": 1e-4, "wright-fisher": 5e-3}
TARGETS = {0.5: 0.005, 0.95: 0.015, 1: 0.03}


def random_populations(model: str, generator: np.random.Generator) -> Iterator[fw.Population]:
    """Ns, s/U and s uniform in their logarithms, over the range of the calibrated method."""
    limits = np.log([NS_RANGE, S_OVER_U_RANGE, (LEAST_S[model], MAX_S)]).T
    while True:
        Ns, ratio, s = np.exp(generator.uniform(*limits))
        population = rounded(Ns / s, s / ratio, s, model)
        if covers(population.N, population.U, population.s, model):
            yield population


def percent(share: float) -> str:
    if share > 9.5:
        return f"{float(f'{1 + share:.2g}'):g}×".replace("e+0", "e").replace("e+", "e")
    return "" if np.isnan(share) else f"{share:.{2 if share < 0.01 else 1 if share < 0.1 else 0}%}"


def print_table(header: list[str], rows: Iterable[list[str]]) -> None:
    print(*(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows]), sep="\n")
    print()


def spread(errors: pd.Series) -> list[str]:
    return [percent(errors.abs().quantile(share)) for share in TARGETS]


def print_methods(frame: pd.DataFrame, errors: pd.DataFrame) -> None:
    print_table(
        ["Method", "Answers", "Median", "95%", "Worst"],
        ([f"`{name}`", str(x.count()), *spread(x)] for name, x in errors.items()),
    )
    regimes = pd.concat(
        pd.Series(predictions.predicted(part, "successional").regime, part.index)
        for _, part in frame.groupby("model")
    ).where(frame.s / frame.U >= MIN_S_OVER_U, f"s/U < {MIN_S_OVER_U}")
    groups = errors.abs().groupby(regimes)
    medians, worst = groups.median(), groups.max()
    print_table(
        ["Method", *(f"{regime} ({count})" for regime, count in groups.size().items())],
        (
            [f"`{name}`", *(medians[name].map(percent) + " / " + worst[name].map(percent))]
            for name in errors
        ),
    )


def print_calibrated(frame: pd.DataFrame) -> None:
    rows, scores = [], []
    for model, part in frame.groupby("model"):
        fit = estimate(part.N, part.U, part.s, model)
        scores += list((fit.v - part.v) / np.hypot(fit.v_se, part.v_se))
        for name, value in {"v": fit.v, "lead": fit.q, "diffusion": fit.diffusion}.items():
            errors, noise = value / part[name] - 1, (part[f"{name}_se"] / part[name]).median()
            rows.append([name, model, *spread(errors), f"{errors.median():+.2%}", percent(noise)])
    header = ["Quantity", "Model", "Median", "95%", "Worst", "Median, signed", "Simulation's error"]
    print_table(header, sorted(rows, key=lambda row: row[0], reverse=True))
    print(f"{np.mean(np.abs(scores) < 2):.0%} of the errors in v are within 2 standard errors")


def main() -> None:
    parser = command_line.parser(__doc__)
    parser.add_argument("--seed", type=int, default=1, help="draws the settings and the runs")
    arguments = parser.parse_args()
    populations = [
        population
        for index, (model, count) in enumerate(COUNTS.items())
        for population in islice(
            random_populations(model, np.random.default_rng([arguments.seed, index])), count
        )
    ]
    stem = arguments.work / f"accuracy-{arguments.seed}"
    execution = command_line.execution(arguments)
    frame = witnesses.simulated(populations, arguments.seed, stem, **execution)
    errors = predictions.errors(frame)
    print_methods(frame, errors)
    print_calibrated(frame)
    measured = errors.calibrated.abs()
    if measured.isna().any() or any(measured.quantile(x) > most for x, most in TARGETS.items()):
        raise SystemExit("calibrated misses its targets: median 0.5%, 95% 1.5%, worst 3%")


if __name__ == "__main__":
    main()
