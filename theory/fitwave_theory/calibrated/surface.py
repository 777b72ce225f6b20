"""A smooth function of the setting: a bicubic spline, plus a series in the lead's fitness.

As s → 0 both models depend only on Ns and s/U, so they share the term of order zero.
"""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from scipy.interpolate import NdBSpline

from fitwave_theory.calibrated.baseline import rough_lead
from fitwave_theory.solution import Setting

FILE_NAME = "fit.json"
QUANTITIES = ("speed", "lead", "diffusion", "uncertainty")
DEGREE = 3
# The box of the splines in the coordinates of `Place`, a little wider than the range of the fit.
BOX = ((-1.85, 2.45), (0.6, 2.9))


@dataclass(frozen=True)
class Place:
    """Where settings lie on a surface: in its plane, and in the variable of its series."""

    plane: np.ndarray
    lead_fitness: np.ndarray

    @classmethod
    def of(cls, at: Setting) -> "Place":
        """The axes follow ln(NU) and ln(s/U), stretched where the regimes change."""
        supply, ell = at.N * at.U, np.log(at.s / at.U)
        plane = np.stack([np.arcsinh(np.log(supply) / 5), np.log1p(ell)], axis=-1)
        return cls(plane, at.s * rough_lead(at))


def knots(shape: tuple[int, ...]) -> tuple[np.ndarray, ...]:
    """Even knots over the box, for a table of coefficients of this shape."""
    return tuple(
        low + (high - low) / (size - DEGREE) * np.arange(-DEGREE, size + 1)
        for (low, high), size in zip(BOX, shape, strict=False)
    )


@dataclass(frozen=True)
class Term:
    """One spline, times a power of the lead's fitness. It holds for one model, or for both."""

    model: str | None
    power: int
    coefficients: np.ndarray

    def __call__(self, place: Place) -> Any:
        """One row for each setting, and one column for each entry of the last axis."""
        spline = NdBSpline(knots(self.coefficients.shape), self.coefficients, DEGREE)
        return spline(place.plane) * place.lead_fitness[:, None] ** self.power


def corrections(terms: Iterable[Term], at: Setting) -> np.ndarray:
    """The sum of the terms that hold for the setting's model, with one row for each quantity."""
    place = Place.of(at)
    return np.transpose(sum(term(place) for term in terms if term.model in (None, at.model)))


@cache
def shipped_terms() -> tuple[Term, ...]:
    """The fit that `python validation/calibrate.py` wrote."""
    stored = json.loads(files(__package__).joinpath(FILE_NAME).read_text(encoding="utf-8"))
    return tuple(
        Term(term["model"], term["power"], np.stack([term[x] for x in QUANTITIES], axis=-1))
        for term in stored["terms"]
    )
