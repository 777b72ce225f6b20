"""Which regime a population is in, and which assumptions of a formula it strains."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from fitwave_theory.prediction.solution import Setting

# Where we draw the lines that the paper writes as ≪ and ≫.
MIN_NS = 10
MIN_S_OVER_U = 100
MAX_LEAD_FITNESS = 0.3
MAX_OVERLAP = 0.1
MAX_UNLINKED_VARIANCE = 0.025
_MAX_CORRECTED_VARIANCE = 0.1


def overlap(at: Setting) -> Any:
    """The time a sweep takes over the wait between sweeps."""
    return at.N * at.U * np.log(at.N * at.s)


def variance_over_drift(at: Setting) -> Any:
    """(Nσ)² for the variance σ² = NUs² of free mutations. Below 1, drift outruns interference."""
    return (at.N * at.U) * (at.N * at.s) * (at.N * at.s)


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


_CONCURRENT = ("Ns", "s/U", "qs", "q")
_ASSUMPTIONS = {
    "successional": ("Ns", "s/U", "qs", "overlap"),
    "moderate": ("Ns", "s/U", "qs", "NU"),
    "leading-order": _CONCURRENT,
    "transcendental": _CONCURRENT,
    "transcendental-printed": _CONCURRENT,
    "predominant-s": ("Ns", "s/U", "qs"),
    "clonal-interference": ("Ns", "qs", "multiples"),
    "independent": ("qs", "interference"),
    "survival": ("Ns", "qs", "steady wave"),
    "calibrated": (),
}
# The small effects of a distribution fill the gaps between its sweeps.
_MANY_EFFECTS = _ASSUMPTIONS | {"survival": ("Ns", "qs")}
_UNLINKED = {"successional": ("Ns", "qs", "variance"), "independent": ("qs", "wide")}


def below(name: str, value: Any, limit: float, why: str) -> Iterator[str]:
    return strain(name, value, value < limit, f"is below {limit}: {why}")


def above(name: str, value: Any, limit: float, why: str) -> Iterator[str]:
    return strain(name, value, value > limit, f"is above {limit}: {why}")


_CHECKS: dict[str, Callable[[Setting, Any], Iterator[str]]] = {
    "Ns": lambda at, q: below(
        "Ns", at.N * at.s, MIN_NS, "the theory assumes Ns ≫ 1, or weak drift"
    ),
    "s/U": lambda at, q: below(
        "s/U", at.s / at.U, MIN_S_OVER_U, "the theory assumes s/U ≫ 1, or slow mutation"
    ),
    "qs": lambda at, q: above(
        "qs", q * at.s, MAX_LEAD_FITNESS, "the theory assumes qs ≪ 1, or a small lead in fitness"
    ),
    "overlap": lambda at, q: above(
        "NU ln(Ns)", overlap(at), MAX_OVERLAP, "equation 2 assumes that sweeps do not overlap"
    ),
    "interference": lambda at, q: strain(
        "NU",
        at.N * at.U,
        (variance_over_drift(at) > 1) & (np.maximum(overlap(at), at.N * at.U) > MAX_OVERLAP),
        "is too large for mutations to fix independently, and their interference lowers v",
    ),
    "multiples": lambda at, q: above(
        "NU ln(Ns)", overlap(at), MAX_OVERLAP, "clonal interference ignores multiple mutants"
    ),
    "NU": lambda at, q: above("NU", at.N * at.U, 1, "equation 49 assumes a lead q of at most 2"),
    "variance": lambda at, q: above(
        "NUs²",
        at.N * at.U * at.s**2,
        MAX_UNLINKED_VARIANCE,
        "with so much variance in fitness, even unlinked mutations interfere",
    ),
    "wide": lambda at, q: above(
        "NUs²",
        at.N * at.U * at.s**2,
        _MAX_CORRECTED_VARIANCE,
        "the interference between unlinked mutations is known only for a small variance in fitness",
    ),
    "steady wave": lambda at, q: strain(
        "NU",
        at.N * at.U,
        (overlap(at) > MAX_OVERLAP / 3) & (at.N * at.U < 1) & (at.s > MIN_S_OVER_U * at.U),
        "is where sweeps begin to overlap: no steady wave forms, and v can be 20% off",
    ),
    "q": lambda at, q: strain(
        "q",
        q,
        q < 2 - 1e-9,
        "is too small: the formula assumes concurrent mutations, and fails for q < 2",
    ),
}


def strained_assumptions(
    method: str, at: Setting, lead: Any, *, linked: bool = True, one_effect: bool = True
) -> Iterator[str]:
    """One message for each assumption of a method that does not hold."""
    assumptions = _ASSUMPTIONS if one_effect else _MANY_EFFECTS
    for assumption in (assumptions if linked else _UNLINKED)[method]:
        yield from _CHECKS[assumption](at, lead)
