"""What a method of prediction works with, and what it returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fitwave_theory.diagnostics import NoSolutionError
from fitwave_theory.population import Population
from fitwave_theory.records.precision import to_mpf

DRIFT_FACTOR = {"branching": 1, "wright-fisher": 2}
"""A Wright-Fisher population of N drifts as little as a branching one of 2N."""


@dataclass(frozen=True)
class Setting:
    """N, U and s as the paper's formulas take them: floats, float arrays or mpmath numbers."""

    N: Any
    U: Any
    s: Any

    @classmethod
    def of(cls, population: Population, *, precise: bool = False) -> "Setting":
        """The setting of a population of one size and one effect."""
        values = (population.N, population.U, population.s)
        if precise:
            N, U, s = map(to_mpf, values)
        elif population.shape:
            N, U, s = np.broadcast_arrays(*(np.asarray(x, dtype=float) for x in values))
        else:
            N, U, s = map(float, values)
        return cls(N * DRIFT_FACTOR[population.model], U, s)

    @property
    def is_array(self) -> bool:
        return isinstance(self.N, np.ndarray)

    def subset(self, chosen: np.ndarray) -> "Setting":
        """The chosen elements of an array setting."""
        return Setting(self.N[chosen], self.U[chosen], self.s[chosen])

    def require(self, holds: Any, otherwise: str) -> Any:
        """Return `holds`. A single population for which it is false has no solution."""
        if not self.is_array and not holds:
            raise NoSolutionError(otherwise)
        return holds


@dataclass(frozen=True)
class Solution:
    """A speed and a lead. In arrays, NaN marks the elements that have none."""

    v: Any
    q: Any
