"""What a user may ask of a run, checked before anything is compiled."""

import os
import secrets
from dataclasses import dataclass
from typing import Any

from fitwave_sim.threads import Progress, available_cores
from fitwave_theory import inputs

MAX_GENERATIONS = 10**15
MAX_REPLICATES = 10**7
DEFAULT_PRECISION = 0.005


@dataclass(frozen=True)
class Settings:
    """The arguments of `fitwave.simulate`, which documents them, with the defaults filled in."""

    generations: float | None
    replicates: int
    seed: int
    threads: int
    record_every: float | None
    precision: float | None
    step: float | None
    exact: bool
    waves: bool
    lineages: bool
    progress: Progress


def _flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        inputs.refuse(name, value, "True or False")
    return value


def _time(name: str, value: Any) -> float | None:
    if value is None:
        return None
    allowed = f"a number of generations above 0 and at most {MAX_GENERATIONS:g}"
    return float(inputs.real(name, value, allowed, lambda x: 0 < x <= MAX_GENERATIONS))


def settings(
    generations: float | None = None,
    replicates: int = 8,
    seed: int | None = None,
    threads: int | None = None,
    record_every: float | None = None,
    *,
    precision: float | None = None,
    step: float | None = None,
    exact: bool = False,
    waves: bool = False,
    lineages: bool = False,
    progress: Progress = None,
) -> Settings:
    """Check the arguments that do not depend on the population."""
    if generations is not None and precision is not None:
        raise ValueError(
            "give generations or precision, not both; "
            f"got generations = {generations!r} and precision = {precision!r}"
        )
    if precision is not None:
        precision = float(inputs.within("precision", precision, "a relative error", 1e-5, 0.5))
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        inputs.refuse("progress", progress, "True, False, None or a function of the share done")
    return Settings(
        generations=_time("generations", generations),
        replicates=inputs.whole("replicates", replicates, 1, MAX_REPLICATES),
        # An unseeded run's seed survives a trip through JSON or a spreadsheet.
        seed=secrets.randbits(48) if seed is None else inputs.seed(seed),
        threads=available_cores() if threads is None else inputs.whole("threads", threads, 1, 4096),
        record_every=_time("record_every", record_every),
        precision=precision,
        step=_time("step", step),
        exact=_flag("exact", exact),
        waves=_flag("waves", waves),
        lineages=_flag("lineages", lineages),
        progress=progress,
    )


def check_memory(needed: float, advice: str) -> None:
    """Refuse a run that would take more than half of the machine's memory, in bytes."""
    try:
        allowed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2
    except (AttributeError, ValueError, OSError):
        allowed = 4e9
    if needed > allowed:
        raise ValueError(
            f"this run would need {needed / 1e9:.3g} GB of memory, and the limit on this machine "
            f"is {allowed / 1e9:.3g} GB; {advice}"
        )
