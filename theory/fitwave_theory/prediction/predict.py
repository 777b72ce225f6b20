"""The choice of a method, and the prediction that it gives."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fitwave_theory import inputs
from fitwave_theory.diagnostics import NoSolutionError
from fitwave_theory.population import Population, checked_population, options_of
from fitwave_theory.prediction.formulas import FORMULAS
from fitwave_theory.prediction.regimes import regime, strain, strained_assumptions
from fitwave_theory.prediction.solution import Setting, Solution
from fitwave_theory.records.precision import to_digits

METHODS = (*FORMULAS, "best")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Forecast:
    """The fields of a prediction. `fitwave.Prediction` documents them and adds the displays."""

    population: Population
    method: Any
    regime: Any
    v: Any
    q: Any
    digits: int | None
    warnings: tuple[str, ...]


def forecast(population: Population, method: str, digits: int | None) -> Forecast:
    """Predict, and return the warnings without issuing them."""
    checked_population(population, arrays=True)
    inputs.choice("method", method, METHODS)
    if digits is not None:
        digits = inputs.digit_count(digits)
        if population.shape:
            raise ValueError("digits needs a single population; got arrays")
    if options := options_of(population) - {"start"}:
        raise NoSolutionError(f"no method covers a population with {', '.join(sorted(options))}")
    at = Setting.of(population)
    chosen = _best_formula(at) if method == "best" else method
    if at.is_array:
        solution, messages = _for_arrays(np.broadcast_to(chosen, population.shape), at)
    else:
        solution = _for_one(str(chosen), population, digits)
        messages = list(strained_assumptions(str(chosen), at, float(solution.q)))
    return Forecast(
        population=population,
        method=chosen,
        regime=regime(at),
        v=solution.v,
        q=solution.q,
        digits=digits,
        warnings=tuple(messages),
    )


def methods_for(population: Population) -> tuple[str, ...]:
    """The methods worth showing side by side for this population."""
    return tuple(FORMULAS)


def _best_formula(at: Setting) -> Any:
    """The paper's own choice: equation 43 above NU = 1, and equation 49 below."""
    names = np.where(at.N * at.U > 1, "leading-order", "moderate")
    return names if at.is_array else str(names)


def _for_one(method: str, population: Population, digits: int | None) -> Solution:
    if digits is None:
        return FORMULAS[method](Setting.of(population))

    def compute() -> tuple[Any, Any]:
        solution = FORMULAS[method](Setting.of(population, precise=True))
        return solution.v, solution.q

    return Solution(*to_digits(compute, digits))


def _for_arrays(methods: np.ndarray, at: Setting) -> tuple[Solution, list[str]]:
    speed, lead = np.full((2, *methods.shape), np.nan)
    messages: list[str] = []
    for method, formula in FORMULAS.items():
        if (chosen := methods == method).any():
            part = at.subset(chosen)
            with np.errstate(all="ignore"):
                solution = formula(part)
            speed[chosen], lead[chosen] = solution.v, solution.q
            messages += strained_assumptions(method, part, solution.q)
    messages += strain("v", speed, np.isnan(speed), "is NaN where the method has no solution")
    return Solution(speed, lead), messages
