"""Which methods "best" turns to and where, and which are worth showing side by side."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fitwave_theory.calibrated.estimate import covers
from fitwave_theory.model.population import Population, checked_population
from fitwave_theory.prediction.method import Method, Solver
from fitwave_theory.prediction.options import setting_for
from fitwave_theory.prediction.regimes import overlap, typical, variance_over_drift
from fitwave_theory.prediction.registry import REGISTRY, SHOWN_BY_DEFAULT
from fitwave_theory.prediction.solution import Setting

# Below this share of time spent in sweeps, interference costs less than any other method errs.
_NEGLIGIBLE_OVERLAP = 0.03
_WEAK_SELECTION = 6
_MILD_INTERFERENCE = 30


def do_not_interfere(at: Setting) -> Any:
    """Whether mutations are so rare that each one fixes or dies on its own."""
    one = typical(at)
    rare = np.maximum(overlap(one), one.N * one.U) < _NEGLIGIBLE_OVERLAP
    return rare | (variance_over_drift(one) < 1) & (one.N * one.s < 1)


def _drift_rules(at: Setting) -> Any:
    """Where selection is too weak for any other method, and interference is still mild."""
    one = typical(at)
    return (one.N * one.s < _WEAK_SELECTION) & (variance_over_drift(one) < _MILD_INTERFERENCE)


@dataclass(frozen=True)
class Attempt:
    """A method to try, the settings where to try it, and how many it can solve in good time."""

    method: Method
    suits: Callable[[Setting], Any] = lambda at: True
    most: float = math.inf
    refined: bool = False

    @property
    def solver(self) -> Solver:
        """The method's solver, which if `refined` treats the options as the accurate ones do."""
        solver = self.method.solver
        refine = self.refined and solver.options == "paper"
        return replace(solver, options="refined") if refine else solver

    def setting(self, population: Population, precise: bool = False) -> Setting:
        return setting_for(population, self.solver.options == "paper", precise)


def candidates(population: Population, digits: int | None) -> list[Attempt]:
    """The methods for "best" to try, in falling order of accuracy."""
    varied, named = "effects" in population.features, REGISTRY
    order = [
        Attempt(named["calibrated"]),
        Attempt(named["independent"], do_not_interfere),
        Attempt(named["survival"], most=100 if varied else 20),
        Attempt(named["independent"], _drift_rules),
        Attempt(named["leading-order"], lambda at: at.N * at.U > 1),
        Attempt(named["moderate"], lambda at: (at.N * at.U <= 1) & (at.N * at.s > 1)),
        Attempt(named["predominant-s"], lambda at: varied),
    ]
    if population.recombination != "none":
        order = [Attempt(named["independent"])]
    usable = (x for x in order if not x.method.objection(population, digits))
    return [replace(attempt, refined=not digits) for attempt in usable]


def methods_for(population: Population) -> tuple[str, ...]:
    """The methods worth showing side by side for this population."""
    at = setting_for(checked_population(population, arrays=True))
    redundant = set() if at.is_varied else {"predominant-s", "clonal-interference"}
    if not at.has("recombination") and not np.any(do_not_interfere(at)):
        redundant.add("independent")
    if not at.is_varied and not np.any(covers(at.own_size, at.U, at.s, at.model)):
        redundant.add("calibrated")
    usable = (name for name in SHOWN_BY_DEFAULT if not REGISTRY[name].objection(population))
    return tuple(name for name in usable if name not in redundant)
