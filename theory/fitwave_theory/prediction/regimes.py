"""Which regime a population is in, and the form of a warning that it is near an edge."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fitwave_theory.paper.effects.quadrature import classes
from fitwave_theory.solution import Setting

# Where we draw the lines that the paper writes as ≪ and ≫.
MIN_NS = 10
MIN_S_OVER_U = 100
MAX_LEAD_FITNESS = 0.3
MAX_OVERLAP = 0.1


def typical(at: Setting) -> Setting:
    """The one effect and rate that match a distribution while sweeps do not overlap."""
    if not at.is_varied:
        return at
    effects, shares = classes(at)
    second, third = (float(shares @ np.minimum(effects, 1) ** power) for power in (2, 3))
    s = third / second if third > 0 else at.s.mean
    return replace(at, U=at.U * (second / s**2 or 1), s=at.N * 0 + s)


def overlap(at: Setting) -> Any:
    """The time a sweep takes over the wait between sweeps."""
    return at.N * at.U * np.log(at.N * at.s)


def variance_over_drift(at: Setting) -> Any:
    """(Nσ)² for the variance σ² = NUs² of free mutations. Below 1, drift outruns interference."""
    return (at.N * at.U) * (at.N * at.s) * (at.N * at.s)


def regime(at: Setting, speed: Any = 0) -> Any:
    """The name of the regime, or an array of names."""
    conditions = {
        "ratchet": (speed < 0) & (at.N > 0),
        "static": at.U == 0,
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


def below(name: str, value: Any, limit: float, why: str) -> Iterator[str]:
    return strain(name, value, value < limit, f"is below {limit}: {why}")


def above(name: str, value: Any, limit: float, why: str) -> Iterator[str]:
    return strain(name, value, value > limit, f"is above {limit}: {why}")
