"""Measure the simulator beside its peers, and print the tables of docs/validation/benchmarks.md.

    python benchmarks/run.py [--ffpopsim PYTHON] [PART ...]

Rivals are timed in turns within one run, and the best of several turns counts, since other work
on the machine can only slow a turn down.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import against_release
import numpy as np

import fitwave as fw

U, S, TURNS = 1e-5, 0.01, 5
WF = "wright-fisher"


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def seconds(*tasks, clock=time.process_time, turns=TURNS):
    best = np.full(len(tasks), np.inf)
    for _ in range(turns):
        for index, task in enumerate(tasks):
            start = clock()
            task()
            best[index] = min(best[index], clock() - start)
    return best


def with_children():
    """The CPU time of this process and of those that it has waited for."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def numpy_loop(size, generations):
    """What users write themselves: one multinomial draw over the occupied classes."""
    generator, counts = np.random.default_rng(1), np.array([int(size)])
    for _ in range(generations):
        weights = counts * np.exp(S * np.arange(len(counts)))
        shares = np.append(weights * (1 - U), 0)
        shares[1:] += weights * U
        counts = generator.multinomial(int(size), shares / shares.sum())
        occupied = np.flatnonzero(counts)
        counts = counts[occupied[0] : occupied[-1] + 1]


def simulator(size, generations, model="branching", rate=U, **options):
    """A run of this many generations in all, through the public function."""
    options = {"replicates": 8, "threads": 1, "seed": 1, "progress": False} | options
    population = fw.Population(size, rate, S, model)
    return partial(fw.simulate, population, generations // options["replicates"], **options)


def peer_speed(python, size):
    if not python:
        return np.nan
    script = Path(__file__).with_name("ffpopsim_peer.py")
    command = [python, script, *map(str, (size, U, S, 5))]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode:
        print(f"FFPopSim did not run: {result.stderr.strip().splitlines()[-1:]}", file=sys.stderr)
    return np.nan if result.returncode else float(result.stdout.split()[-1])


def against_size(peer):
    """Generations per CPU second against N, and the ratio to the numpy loop."""
    row("N", "numpy loop", "FFPopSim", "Wright-Fisher", "ratio", "branching", "ratio")
    lengths = np.array([20_000, 2_000_000, 40_000_000])
    for size in (1e4, 1e6, 1e9, 1e15, 1e30):
        fits = size < 2**63
        loop = partial(numpy_loop, size, lengths[0]) if fits else lambda: None
        speeds = lengths / seconds(
            loop, simulator(size, lengths[1], WF), simulator(size, lengths[2])
        )
        baseline = speeds[0] if fits else np.nan
        cells = [f"{baseline:.2g}", f"{peer_speed(peer if size <= 1e9 else None, size):.2g}"]
        for rate in speeds[1:]:
            cells += [f"{rate:.2g}", f"{rate / baseline:,.0f}×"]
        row(f"{size:g}", *("" if "nan" in cell else cell for cell in cells))


def realistic(peer):
    """CPU seconds to reach v within 1%, beside the release. ≈ marks an estimate."""
    row("N", "U", "s", "model", "deleterious", "release", "now", "ratio")
    varied, slow = [], []
    with against_release.versions() as versions:
        for texts in against_release.realistic_populations():
            before, now, estimated = against_release.seconds_to_precision(*versions, texts)
            names = ("N", "U", "s", "model", "deleterious")
            times = f"{'≈ ' * estimated}{before:.3g}", f"{now:.2g}", f"{before / now:.1f}×"
            row(*(texts.get(name, "") for name in names), *times)
            if "deleterious" in texts or ":" in texts["N"] + texts["s"]:
                varied.append(before / now)
            if before > 10:
                slow.append(before / now)
    for name, ratios in [("a distribution, harm or dilution", varied), ("over 10 s", slow)]:
        summary = f"{statistics.geometric_mean(ratios):.0f}×", f"least {min(ratios):.1f}×"
        row(f"geometric mean of the {len(ratios)} with {name}", *summary)


def rates(peer):
    """Generations per CPU second, beside the release."""
    coli = {"N": "dilution:5e6,100", "U": "1.7e-6", "s": "exponential:0.0083", "model": WF}
    paper = {"N": "1e6", "U": str(U), "s": str(S)}
    row("", "release", "now", "ratio")
    with against_release.versions() as versions:
        for name, texts, options in [
            ("E. coli", coli, {}),
            ("E. coli, with lineages", coli, {"lineages": True}),
            ("one s, branching", paper, {}),
            ("one s, Wright-Fisher", paper | {"model": WF}, {}),
            ("one s, event by event", {"N": "40", "U": "1e-3", "s": "0.05"}, {}),
        ]:
            before, now = (
                8 / against_release.seconds_a_generation(x, texts, 1, **options) for x in versions
            )
            row(name, f"{before:.2g}", f"{now:.2g}", f"{now / before:.1f}×")


def lineages(peer):
    """Generations per CPU second with genotypes tracked, at N = 1e7."""
    baseline = peer_speed(peer, 1e7)
    row("FFPopSim", f"{baseline:.2g}", "")
    for model in (WF, "branching"):
        rate = 100_000 / seconds(simulator(1e7, 100_000, model, replicates=2, lineages=True))[0]
        row(model, f"{rate:.2g}", f"{rate / baseline:.0f}×")


def scaling(peer):
    """Threads, run length and rare mutations."""
    for model, length in ((WF, 8_000_000), ("branching", 200_000_000)):
        tasks = (simulator(1e6, length, model, threads=count) for count in (1, 2))
        one, two = seconds(*tasks, clock=time.perf_counter)
        row(f"two threads against one, {model}", f"{one / two:.2f}×")
    usual, longer, wider = seconds(
        simulator(1e6, 40_000_000),
        simulator(1e6, 400_000_000),
        simulator(1e6, 400_000_000, replicates=80),
        turns=2,
    )
    row("time for ten times the generations", f"{longer / usual:.1f}×")
    row("time for ten times the replicates", f"{wider / usual:.1f}×")
    peaks = []
    for length in (40_000_000, 400_000_000):
        tracemalloc.start()
        simulator(1e6, length)()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    row("peak memory for ten times the generations", f"{peaks[1] / peaks[0]:.2f}×")
    for model in (WF, "branching"):
        tasks = (simulator(1e6, round(2e5 / x), model, rate=x / 1e6) for x in (1e-3, 1e-6))
        rare, rarer = seconds(*tasks, turns=2)
        row(f"time per sweep at NU = 1e-6 against 1e-3, {model}", f"{rarer / rare:.2f}×")


def waiting(peer):
    """What a user waits for, in CPU seconds."""

    def python(*arguments, **environment):
        command, settings = [sys.executable, *arguments], os.environ | environment
        return partial(subprocess.run, command, env=settings, capture_output=True, check=True)

    def cost(task, turns=3):
        return seconds(task, clock=with_children, turns=turns)[0]

    small = ["-m", "fitwave", "simulate", "-N", "1e6", "-U", "1e-5", "-s", "0.01"]
    yeast = ["-m", "fitwave", "compare", "-N", "1e7", "-U", "3.2e-6", "-s", "0.02", "--model", WF]
    row("start Python and `import fitwave`", f"{cost(python('-c', 'import fitwave')):.2f}")
    row("`fitwave simulate`, to 0.5%", f"{cost(python(*small)):.1f}")
    with tempfile.TemporaryDirectory() as empty:
        row("the same, compiling first", f"{cost(python(*small, NUMBA_CACHE_DIR=empty), 1):.0f}")
    row("`fitwave compare` for the paper's yeast", f"{cost(python(*yeast)):.1f}")
    population = fw.Population(1e6, U, S)
    for method in ("transcendental", "calibrated"):
        row(
            f"one `{method}` prediction", f"{cost(partial(fw.predict, population, method), 50):.5f}"
        )
    million = fw.Population(np.logspace(4, 12, 10**6), U, S)
    row("a million `calibrated` predictions", f"{cost(partial(fw.predict, million)):.1f}")
    try:
        sliders = fw.explore()._controls.sliders
    except ModuleNotFoundError:
        return
    moves = [("N", x) for x in np.logspace(3, 12, 20)] + [("U", x) for x in np.logspace(-9, -3, 20)]
    delays = [cost(partial(setattr, sliders[name], "value", x), 1) for name, x in moves]
    row(
        "the explorer after a slider moves: median, most",
        f"{np.median(delays):.2f}, {max(delays):.2f}",
    )


PARTS = {
    part.__name__: part for part in (realistic, rates, against_size, lineages, scaling, waiting)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--ffpopsim", metavar="PYTHON", help="a Python that can import FFPopSim")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    asked = parser.parse_args()
    if unknown := set(asked.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    peer = asked.ffpopsim if asked.ffpopsim and Path(asked.ffpopsim).exists() else None
    for name in asked.parts or PARTS:
        print(f"\n{PARTS[name].__doc__}\n")
        PARTS[name](peer)
