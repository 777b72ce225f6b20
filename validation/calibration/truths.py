"""Simulated speeds of random populations, kept in a file so that none is simulated twice."""

import csv
import time
import warnings
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import fitwave as fw
from calibration import populations

FOLDER = Path(__file__).parents[1] / "data"
_PILOT = 0.03
_PATIENCE = 3


@dataclass(frozen=True)
class Truth:
    """A population, its simulated speed, and the standard error of that."""

    population: fw.Population
    v: float
    v_se: float


def _simulated(
    population: fw.Population, seed: int, precision: float, seconds: float, pilot: float = _PILOT
) -> fw.Run | None:
    """Simulate to this precision, or for about these CPU seconds. None if that is far too few."""
    start = time.process_time()

    def watch(share: float) -> None:
        if time.process_time() - start > _PATIENCE * seconds:
            raise TimeoutError

    simulate = partial(fw.simulate, population, threads=1)
    with warnings.catch_warnings(action="ignore", category=fw.FitwaveWarning):
        try:
            run = simulate(precision=pilot, seed=2 * seed, progress=watch)
        except TimeoutError:
            rougher = 5 * pilot
            return (
                _simulated(population, seed, precision, seconds, rougher) if rougher < 0.3 else None
            )
        needed = (run.v_se / precision / (run.v or run.v_se or 1)) ** 2
        longer = min(needed, seconds / (time.process_time() - start))
        if longer < 1.5:
            return run
        return simulate(round(run.generations * longer), seed=2 * seed + 1, progress=False)


def _warm_up() -> None:
    """Compile the engines, which would otherwise use up the time of the first populations."""
    for effects in 0.01, fw.Exponential(0.01):
        fw.simulate(fw.Population(1e5, 1e-5, effects), precision=0.1, threads=1, progress=False)


def kept(name: str) -> list[Truth]:
    """The rows of a file in validation/data that have a speed."""
    with (FOLDER / f"{name}.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["v"]]
    fields = ("N", "U", "s", "model", "deleterious")
    return [
        Truth(
            fw.Population.from_dict({k: row[k] for k in fields if row[k]}),
            float(row["v"]),
            float(row["v_se"]),
        )
        for row in rows
    ]


def truths(family: str, seed: int, count: int, precision: float, seconds: float) -> list[Truth]:
    """Populations of a family in `populations`. Those that its file lacks are simulated first."""
    name = f"{family}-{seed}"
    path = FOLDER / f"{name}.csv"
    lines = len(path.read_text().splitlines()) if path.exists() else 0
    missing = list(enumerate(populations.drawn(getattr(populations, family), seed, count)))
    if len(missing) >= lines:
        _warm_up()
    with path.open("a", newline="", buffering=1) as file:
        columns = ["N", "U", "s", "model", "deleterious", "v", "v_se"]
        writer = csv.DictWriter(file, columns, lineterminator="\n")
        if not lines:
            writer.writeheader()
        for index, population in missing[max(lines - 1, 0) :]:
            run = _simulated(population, 100_000 * seed + index, precision, seconds)
            speed = {"v": f"{run.v:.5g}", "v_se": f"{run.v_se:.2g}"} if run else {}
            writer.writerow(population.to_dict() | speed)
    return kept(name)
