"""CPU time beside release 18e4116, which is taken from this repository's history.

Each version answers in a process of its own, by running this file, and the two take turns.
"""

import csv
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
import warnings
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

RELEASE = "18e4116"
ROOT = Path(__file__).parents[1]
PRECISION = 0.01
# A run of the release that would take more seconds than this is timed over a part of its length.
PATIENCE = 3


def realistic_populations():
    """Thirty invented populations, each as the texts of its options."""
    lines = Path(__file__).with_name("realistic-populations.csv").read_text().splitlines()
    return [{name: x for name, x in texts.items() if x} for texts in csv.DictReader(lines)]


@contextmanager
def _version(folder):
    path = os.pathsep.join(str(Path(folder) / x) for x in ("theory", "sim", "explorer"))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    environment = os.environ | {"PYTHONPATH": path}
    with subprocess.Popen([sys.executable, __file__], env=environment, **pipes) as worker:

        def simulate(population, **options):
            print(json.dumps([population, options]), file=worker.stdin, flush=True)
            return SimpleNamespace(**json.loads(worker.stdout.readline()))

        yield simulate


@contextmanager
def versions():
    """A function for the release and one for this version, each of which times a run."""
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        with _version(folder) as release, _version(ROOT) as present:
            yield release, present


def seconds_a_generation(simulate, population, least=0.5, **options):
    """The cost of one generation in each replicate, from a run of at least so many seconds."""
    generations = round(2560 * (simulate(population, generations=1, **options).step or 1))
    while True:  # A run stops 256 times, and must be long enough for that not to cut its leaps.
        run = simulate(population, generations=generations, record_every=generations, **options)
        if run.seconds >= least:
            return run.seconds / run.generations
        generations *= min(30, round(1 + 1.2 * least / run.seconds))


def seconds_to_precision(release, present, population):
    """The time that each version takes, and whether the release's is an estimate.

    The estimate is its cost of a generation, times the generations that the spread between lines
    calls for. That leaves out the amount by which a run overshoots, and so favours the release.
    """
    present(population, generations=1)
    runs = [present(population, precision=PRECISION, seed=1)]
    if runs[0].seconds < 1:
        runs += [present(population, precision=PRECISION, seed=seed) for seed in (2, 3)]
    needed = sum(x.burn_in + 2 * x.diffusion / (PRECISION * x.v) ** 2 / x.replicates for x in runs)
    before = seconds_a_generation(release, population) * needed / len(runs)
    if not (estimated := before > PATIENCE):
        before = release(population, precision=PRECISION).seconds
    return before, sum(x.seconds for x in runs) / len(runs), estimated


def _answer():
    import fitwave as fw

    def population_of(texts):
        if hasattr(fw.Population, "from_dict"):
            return fw.Population.from_dict(texts)
        from fitwave._cli.parsing import parse

        return fw.Population(**{name: parse(name, text) for name, text in texts.items()})

    warnings.simplefilter("ignore")
    for line in sys.stdin:
        texts, options = json.loads(line)
        population, start = population_of(texts), time.process_time()
        run = fw.simulate(population, **{"seed": 1, "threads": 1, "progress": False} | options)
        found = {"seconds": time.process_time() - start}
        names = ("v", "diffusion", "generations", "replicates", "burn_in", "step")
        print(json.dumps(found | {name: getattr(run, name) for name in names}), flush=True)


if __name__ == "__main__":
    _answer()
