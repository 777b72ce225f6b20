"""Every method of prediction: what it can take, and where "best" turns to it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fitwave_theory.calibrated.estimate import RANGE, estimate
from fitwave_theory.model.demography import MAX_SIZE
from fitwave_theory.model.population import Population, options_of
from fitwave_theory.paper.effects import speeds
from fitwave_theory.paper.effects.quadrature import classes
from fitwave_theory.prediction import formulas
from fitwave_theory.prediction.regimes import overlap, variance_over_drift
from fitwave_theory.prediction.solution import Setting, Solution, one_by_one

# Below this share of time spent in sweeps, interference costs less than any other method errs.
_NEGLIGIBLE_OVERLAP = 0.03
_BURDENS = {"deleterious", "recombination"}
_WEAK_SELECTION = 6
_MILD_INTERFERENCE = 30


@dataclass(frozen=True)
class Method:
    """A way to predict. The paper's own methods also treat the options as the paper does."""

    solve: Callable[[Setting], Solution]
    from_paper: bool = True
    takes_distribution: bool = False
    takes_recombination: bool = False
    gives_digits: bool = True

    def objection(self, population: Population, digits: int | None = None) -> str | None:
        """Why this method cannot be used, as the end of a sentence that begins with its name."""
        options = options_of(population)
        if "recombination" in options and not self.takes_recombination:
            return "assumes that there is no recombination"
        if "effects" in options and not self.takes_distribution:
            return "needs a single effect s, not a distribution"
        if digits and not self.gives_digits:
            return "works in floats, so it cannot give digits"
        if digits and hasattr(population.s, "logpdf"):
            return "integrates a continuous distribution in floats, so it cannot give digits"
        if digits and not self.from_paper and options & _BURDENS == {"deleterious"}:
            return "treats deleterious mutations in floats, so it cannot give digits"
        return None


@one_by_one
def _survival(at: Setting) -> Solution:
    from fitwave_theory.survival.method import survival

    at.require(
        2 <= at.own_size <= MAX_SIZE,
        f"the survival closure has no answer, because the effective N is {at.own_size:.3g}",
    )
    return survival(Population(at.own_size, at.U, at.s, at.model))


def _calibrated(at: Setting) -> Solution:
    fit = estimate(at.own_size, at.U, at.s, at.model)
    at.require(fit.covered, f"the fit has no answer, because it covers only {RANGE}")
    return Solution(fit.v, fit.q, v_se=fit.v_se, diffusion=fit.diffusion)


REGISTRY = {
    "successional": Method(speeds.successional, takes_distribution=True, takes_recombination=True),
    "moderate": Method(formulas.moderate),
    "leading-order": Method(formulas.leading_order),
    "transcendental": Method(formulas.transcendental),
    "transcendental-printed": Method(formulas.FORMULAS["transcendental-printed"]),
    "predominant-s": Method(speeds.predominant, takes_distribution=True),
    "clonal-interference": Method(speeds.clonal_interference, takes_distribution=True),
    "independent": Method(
        speeds.independent, from_paper=False, takes_distribution=True, takes_recombination=True
    ),
    "survival": Method(_survival, from_paper=False, takes_distribution=True, gives_digits=False),
    "calibrated": Method(_calibrated, from_paper=False, gives_digits=False),
}


def typical(at: Setting) -> Setting:
    """The one effect and rate that match a distribution while sweeps do not overlap."""
    if not at.is_varied:
        return at
    effects, shares = classes(at)
    second, third = (float(shares @ np.minimum(effects, 1) ** power) for power in (2, 3))
    s = third / second if third > 0 else at.s.mean
    return Setting(at.N, at.U * (second / s**2 or 1), at.N * 0 + s, at.model)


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

    name: str
    suits: Callable[[Setting], Any] = lambda at: True
    most: float = math.inf
    refined: bool = False

    @property
    def method(self) -> Method:
        """The method, which if `refined` treats the options as the accurate methods do."""
        method = REGISTRY[self.name]
        return replace(method, from_paper=False) if self.refined else method


def candidates(population: Population, digits: int | None) -> list[Attempt]:
    """The methods for "best" to try, in falling order of accuracy."""
    varied = "effects" in options_of(population)
    order = [
        Attempt("calibrated"),
        Attempt("independent", do_not_interfere),
        Attempt("survival", most=100 if varied else 20),
        Attempt("independent", _drift_rules),
        Attempt("leading-order", lambda at: at.N * at.U > 1),
        Attempt("moderate", lambda at: (at.N * at.U <= 1) & (at.N * at.s > 1)),
        Attempt("predominant-s", lambda at: varied),
    ]
    if population.recombination != "none":
        order = [Attempt("independent")]
    usable = (x for x in order if not x.method.objection(population, digits))
    return [replace(attempt, refined=not digits) for attempt in usable]
