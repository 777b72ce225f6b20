"""Operators that `sympy.lambdify` cannot compile, taught to call `evaluate` instead."""

from typing import Any

import mpmath
import sympy as sp

from fitwave_theory.records import evaluation

_FORMULAS: list[tuple[sp.Expr, list[sp.Symbol]]] = []


def compute(index: int, *values: Any) -> Any:
    """What the compiled code calls: floats for floats, and mpmath numbers for mpmath numbers."""
    formula, symbols = _FORMULAS[index]
    precise = any(isinstance(x, mpmath.mpf) for x in values)
    point = dict(zip(symbols, values, strict=True))
    return evaluation.value_at(formula, point, mpmath.mp.dps if precise else None)


class Compilable:
    """Mix into one of sympy's operators, and define `computable`."""

    __slots__ = ()

    def computable(self) -> tuple[sp.Expr, sp.Expr]:
        """The operator's value, as a constant times a real formula that `evaluate` can compute."""
        raise NotImplementedError

    def _pythoncode(self, printer: Any) -> str:
        constant, formula = self.computable()
        symbols = sorted(formula.free_symbols, key=str)
        if (formula, symbols) not in _FORMULAS:
            _FORMULAS.append((formula, symbols))
        arguments = [str(_FORMULAS.index((formula, symbols))), *map(printer._print, symbols)]
        name = printer._module_format(f"{__name__}.{compute.__name__}")
        return f"(({printer._print(constant)})*{name}({', '.join(arguments)}))"

    _numpycode = _mpmathcode = _pythoncode
