"""Which regime a population is in, and which assumptions of a formula it strains."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fitwave_theory.prediction.solution import Setting

# Where we draw the lines that the paper writes as ≪ and ≫.
MIN_NS = 10
MIN_S_OVER_U = 100
MAX_LEAD_FITNESS = 0.3
MAX_OVERLAP = 0.1
MAX_UNLINKED_VARIANCE = 0.025


def overlap(at: Setting) -> Any:
    """The time a sweep takes over the wait between sweeps."""
    return at.N * at.U * np.log(at.N * at.s)


def regime(at: Setting) -> Any:
    """The name of the regime, or an array of names."""
    conditions = {
        "nearly-neutral": at.N * at.s <= 1,
        "mutation-dominated": at.s <= at.U,
        "concurrent": at.N * at.U >= 1,
        "moderate": overlap(at) >= MAX_OVERLAP,
    }
    if at.is_array:
        return np.select(list(conditions.values()), list(conditions), "successional")
    return next((name for name, holds in conditions.items() if holds), "successional")


def strain(name: str, value: Any, fails: Any, problem: str) -> Iterator[str]:
    """A warning that names the quantity and its value, if `fails` is true anywhere."""
    if not isinstance(fails, np.ndarray):
        if fails:
            yield f"{name} = {value:.3g} {problem}"
    elif fails.any():
        yield f"{name} {problem} (at {fails.sum():,} of {fails.size:,} settings)"


def strained_assumptions(
    method: str, at: Setting, lead: Any, *, linked: bool = True
) -> Iterator[str]:
    """One message for each assumption of a method that does not hold."""
    Ns, ratio, NU, qs = at.N * at.s, at.s / at.U, at.N * at.U, lead * at.s
    if method != "independent":
        problem = f"is below {MIN_NS}: the theory assumes Ns ≫ 1, or weak drift"
        yield from strain("Ns", Ns, Ns < MIN_NS, problem)
    problem = f"is above {MAX_LEAD_FITNESS}: the theory assumes qs ≪ 1, or a small lead in fitness"
    yield from strain("qs", qs, qs > MAX_LEAD_FITNESS, problem)
    if not linked:
        variance = NU * at.s**2
        problem = (
            f"is above {MAX_UNLINKED_VARIANCE}: with so much variance in fitness, even unlinked "
            "mutations interfere"
        )
        yield from strain("NUs²", variance, variance > MAX_UNLINKED_VARIANCE, problem)
        return
    if method != "independent":
        problem = f"is below {MIN_S_OVER_U}: the theory assumes s/U ≫ 1, or slow mutation"
        yield from strain("s/U", ratio, ratio < MIN_S_OVER_U, problem)
    if method in ("successional", "independent"):
        busy = overlap(at)
        problem = f"is above {MAX_OVERLAP}: equation 2 assumes that sweeps do not overlap"
        yield from strain("NU ln(Ns)", busy, busy > MAX_OVERLAP, problem)
    elif method == "clonal-interference":
        busy = overlap(at)
        problem = f"is above {MAX_OVERLAP}: clonal interference ignores multiple mutants"
        yield from strain("NU ln(Ns)", busy, busy > MAX_OVERLAP, problem)
    elif method == "moderate":
        problem = "is above 1: equation 49 assumes a lead q of at most 2"
        yield from strain("NU", NU, NU > 1, problem)
    elif method != "predominant-s":
        problem = "is too small: the formula assumes concurrent mutations, and fails for q < 2"
        yield from strain("q", lead, lead < 2 - 1e-9, problem)
