"""Simulated speeds of random populations, kept in a file so that none is simulated twice."""

import csv
import math
import time
import warnings
from dataclasses import dataclass
from pathlib import Path

import fitwave as fw
from calibration import populations

FOLDER = Path(__file__).parents[1] / "data"
_PILOT = 0.03


@dataclass(frozen=True)
class Truth:
    """A population, its simulated speed, and the standard error of that."""

    population: fw.Population
    v: float
    v_se: float


def _simulated(population: fw.Population, seed: int, precision: float, seconds: float) -> Truth:
    """Simulate to this precision, or to the one that about these CPU seconds allow."""
    with warnings.catch_warnings(action="ignore", category=fw.FitwaveWarning):
        start = time.process_time()
        run = fw.simulate(population, precision=_PILOT, seed=2 * seed, threads=1, progress=False)
        reached = abs(run.v_se / (run.v or run.v_se or 1))
        precision = max(precision, reached * math.sqrt((time.process_time() - start) / seconds))
        if precision < 0.7 * min(reached, _PILOT):
            run = fw.simulate(
                population, precision=precision, seed=2 * seed + 1, threads=1, progress=False
            )
    return Truth(population, run.v, run.v_se)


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
    with path.open("a", newline="", buffering=1) as file:
        columns = ["N", "U", "s", "model", "deleterious", "v", "v_se"]
        writer = csv.DictWriter(file, columns, lineterminator="\n")
        if not lines:
            writer.writeheader()
        for index, population in missing[max(lines - 1, 0) :]:
            found = _simulated(population, 100_000 * seed + index, precision, seconds)
            writer.writerow(
                population.to_dict() | {"v": f"{found.v:.5g}", "v_se": f"{found.v_se:.2g}"}
            )
    return kept(name)
