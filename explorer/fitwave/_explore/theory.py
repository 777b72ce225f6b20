"""All that the explorer shows of the theory, from the methods that answer at once."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fitwave_theory.calibrated.estimate import covers
from fitwave_theory.diagnostics import NoSolutionError
from fitwave_theory.model.population import Population
from fitwave_theory.prediction.predict import Forecast, forecast
from fitwave_theory.records.catalogue import equations

LABELS = {
    "calibrated": "fit to simulations",
    "leading-order": "equations 42, 43",
    "transcendental": "equations 38 to 41",
    "moderate": "equation 49",
    "successional": "equation 2",
}
# The paper's method for each regime, and the equations that it comes to.
_FORMULAS = {"successional": (2,), "moderate": (49,), "leading-order": (43, 42)}
# The supply NU over which each method's curve is drawn, a little past the range where it holds.
_SUPPLY = {
    "leading-order": (0.5, np.inf),
    "transcendental": (0.5, np.inf),
    "moderate": (0, 2),
    "successional": (0, 0.3),
}

Curve = tuple[np.ndarray, np.ndarray, np.ndarray]
"""N, v and q."""


@dataclass(frozen=True)
class Theory:
    """The predictions for one population, and for other sizes of it."""

    population: Population
    regime: str
    here: dict[str, Forecast]
    paper: str
    """The paper's method for this regime."""
    sizes: np.ndarray
    curves: dict[str, Curve]

    @property
    def best(self) -> Forecast | None:
        return self.here.get("calibrated") or self.here.get(self.paper)

    def formulas(self) -> list[str]:
        """The LaTeX of the paper's formulas, with the numbers put in where they have a value."""
        values = self.population if self.paper in self.here else None
        return [equations[number].latex(values=values) for number in _FORMULAS[self.paper]]


def _suits(population: Population, method: str, sizes: Any) -> Any:
    if method == "calibrated":  # Outside its range it would fall back on a slower method.
        return covers(sizes, population.U, population.s, population.model)
    low, high = _SUPPLY[method]
    return (low <= sizes * population.U) & (sizes * population.U <= high)


def _curve(population: Population, method: str, sizes: np.ndarray) -> Curve:
    sizes = sizes[_suits(population, method, sizes) & (sizes * population.s > 3)]
    if not len(sizes):
        return sizes, sizes, sizes
    found = forecast(replace(population, N=sizes), method)
    return sizes, found.v, found.q


def theory(population: Population) -> Theory:
    """Predict with every method that suits this population's supply of mutations."""
    regime, here = forecast(population, "successional").regime, {}
    for method in LABELS:
        if _suits(population, method, population.N):
            with suppress(NoSolutionError):
                here[method] = forecast(population, method)
    paper = "leading-order" if population.N * population.U >= 1 else "moderate"
    exponent = np.log10(population.N)
    sizes = np.logspace(min(2, exponent), min(100, max(14, np.ceil(exponent))), 61)
    curves = {method: _curve(population, method, sizes) for method in LABELS}
    return Theory(
        population, regime, here, regime if regime == "successional" else paper, sizes, curves
    )
