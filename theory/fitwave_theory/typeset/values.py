"""The numbers that go into a formula: the user's own, or those of a population."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp

from fitwave_theory import inputs
from fitwave_theory.diagnostics import NoSolutionError
from fitwave_theory.model.effects import Effects, StretchedExponential
from fitwave_theory.model.population import Population, checked_population, options_of
from fitwave_theory.paper.appendices.fractional_lead import fractional_lead, whole_lead
from fitwave_theory.paper.nose.establishment_time import mean_tau
from fitwave_theory.paper.steady_state.concurrent import LOGARITHMS, lead_equation
from fitwave_theory.prediction.formulas import transcendental
from fitwave_theory.prediction.solution import DRIFT_FACTOR, Setting
from fitwave_theory.records import evaluation
from fitwave_theory.records.catalogue import equations
from fitwave_theory.records.notation import ALIASES, ARGUMENT_NAMES
from fitwave_theory.symbols import N

_GIVEN_DIGITS, COMPUTED_DIGITS = 12, 4
_OF_DISTRIBUTIONS = range(51, 71)
"""In these equations s is a variable, and L and ℓ are measured with the scale σ."""


def numeral(value: float, digits: int) -> str:
    """A number as 0.01, 326.3, 10^{6} or 2.5\\times10^{-5}, to at most that many digits."""
    mantissa, _, power = f"{value:.{digits - 1}e}".partition("e")
    if value == 0 or -3 <= int(power) < 4:
        return f"{value + 0.0:.{digits}g}"
    mantissa = mantissa.rstrip("0").rstrip(".")
    factor = {"1": "", "-1": "-"}.get(mantissa, rf"{mantissa}\times")
    return f"{factor}10^{{{int(power)}}}"


@dataclass(frozen=True)
class Number:
    """The value of a symbol, and where it came from if the user did not give it.

    `doubled` marks a number that holds the 2N of the Wright-Fisher model.
    """

    value: Any
    source: str = ""
    digits: int = _GIVEN_DIGITS
    doubled: bool = False

    def __str__(self) -> str:
        return numeral(float(self.value), self.digits)


def _computed(value: Any, source: str = "", doubled: bool = False) -> Number:
    return Number(float(value), source, COMPUTED_DIGITS, doubled)


class Values:
    """A population, a mapping from symbol to number, or one of each. The mapping prevails."""

    def __init__(self, values: Any, known: Any = ()) -> None:
        self._given: dict[str, Any] = {}
        self._population: Population | None = None
        parts = values if isinstance(values, list | tuple) else [] if values is None else [values]
        for part in parts:
            if isinstance(part, Mapping):
                self._given |= {str(key): x for key, x in part.items()}
            elif isinstance(part, Population) and self._population is None:
                self._population = _plain(part)
            else:
                inputs.refuse("values", part, "a Population, a mapping like {'q': 3}, or both")
        for name, value in self._given.items():
            if name not in ARGUMENT_NAMES and name not in known:
                inputs.refuse("each key of values", name, "a symbol, such as 'N', 'q' or 'zeta'")
            (inputs.positive if name in ("N", "U", "s") else inputs.real)(name, value)

    def _own(self, **numbers: Any) -> dict[str, Number]:
        """The population's N and U with some more numbers, unless the user gave others."""
        assert self._population
        factor = DRIFT_FACTOR[self._population.model]
        own = {name: Number(x) for name, x in (numbers | {"U": self._population.U}).items()}
        own["N"] = Number(self._population.N * factor, doubled=factor > 1)
        return own | {name: Number(x) for name, x in self._given.items()}

    @cached_property
    def _of_one_effect(self) -> dict[str, Number]:
        if self._population is None:
            return {}
        effect = self._population.s
        own = self._own() if isinstance(effect, Effects) else self._own(s=effect)
        if "s" not in own:
            return own
        rates = {name: float(own[name].value) for name in "NUs"}
        doubled = own["N"].doubled
        for symbol, formula in LOGARITHMS.items():
            value = evaluation.evaluate(formula, rates, None)
            own.setdefault(symbol.name, _computed(value, doubled=doubled and formula.has(N)))
        with suppress(NoSolutionError):
            lead = transcendental(Setting(rates["N"], rates["U"], rates["s"])).q
            own.setdefault("q", _computed(lead, f"equation {lead_equation.number}", doubled))
        for eq in (mean_tau, fractional_lead, whole_lead):
            # Outside a formula's domain its symbol stays a symbol.
            with suppress(ValueError):
                value = eq.evaluate(**{name: x.value for name, x in own.items()})
                inherited = any(own[x.name].doubled for x in eq.expr.free_symbols)
                own.setdefault(eq.lhs.name, _computed(value, f"equation {eq.number}", inherited))
        return own

    @cached_property
    def _of_many_effects(self) -> dict[str, Number]:
        if self._population is None:
            return {}
        effects = self._population.s
        if not isinstance(effects, StretchedExponential):
            return self._own()
        own = self._own(sigma=effects.scale, beta=effects.beta)
        size = equations["log-population"].evaluate(N=own["N"].value, sigma=own["sigma"].value)
        # By equation 57 the density of mutations at s = 0 is exp(−ℓ).
        rarity = -math.log(own["U"].value) - float(effects.logpdf(math.ulp(0)))
        own.setdefault("L", _computed(size, "equation 58", own["N"].doubled))
        own.setdefault("ell", _computed(rarity, "equation 57"))
        return own

    def of(self, symbols: set[sp.Symbol], equation: int | None) -> dict[sp.Symbol, Number]:
        """The numbers at hand for some symbols of an equation."""
        found = {}
        for x in sorted(symbols, key=lambda x: str(x).lower()):
            name = x.name if x.name in self._given else ALIASES.get(x, x.name)
            own = self._of_many_effects if equation in _OF_DISTRIBUTIONS else self._of_one_effect
            if name in self._given:
                found[x] = Number(evaluation._checked(x, name, self._given[name], arrays=False))
            elif x.name in own:
                found[x] = own[x.name]
        return found


def _plain(population: Population) -> Population:
    checked_population(population, arrays=True)
    if population.shape:
        raise ValueError(f"values must be a single population; got shape {population.shape}")
    if options := options_of(population) - {"start", "effects"}:
        raise ValueError(
            "values must be a population that the paper's formulas describe; got one with "
            f"{', '.join(sorted(options))}. Give the N, U and s to use as a mapping"
        )
    return population
