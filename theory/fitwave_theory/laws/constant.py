"""A number that a formula gives for a law's parameters, at whatever precision is in force."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import mpmath
import sympy as sp

from fitwave_theory.records.evaluation import compiled
from fitwave_theory.records.precision import to_mpf, working_digits

Values = Mapping[sp.Symbol, Any]
_DIGITS_FOR_FLOATS = 60


class Constant:
    """`expr` at `values`. Other symbols stay free, and are passed to `precise` in order."""

    def __init__(self, expr: Any, values: Values, *free: sp.Symbol) -> None:
        self._expr, self._values, self._free = sp.S(expr), values, free

    def precise(self, *free: Any) -> mpmath.mpf:
        function = compiled(self._expr, (*self._values, *self._free), "mpmath")
        return mpmath.mpmathify(function(*map(to_mpf, self._values.values()), *free))

    @cached_property
    def rounded(self) -> float:
        with working_digits(_DIGITS_FOR_FLOATS):
            return float(self.precise())
