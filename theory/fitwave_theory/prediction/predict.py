"""The choice of a method, and the prediction that it gives."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fitwave_theory import inputs
from fitwave_theory.calibrated.estimate import RANGE, covers
from fitwave_theory.diagnostics import NoSolutionError
from fitwave_theory.model.population import Population, checked_population, options_of
from fitwave_theory.paper.effects.quadrature import require_steady_state
from fitwave_theory.prediction import options
from fitwave_theory.prediction.methods import (
    REGISTRY,
    Attempt,
    Method,
    candidates,
    do_not_interfere,
    typical,
)
from fitwave_theory.prediction.regimes import regime, strain, strained_assumptions
from fitwave_theory.prediction.solution import Mosaic, Setting, Solution
from fitwave_theory.records.precision import to_digits

METHODS = (*REGISTRY, "best")
# The fit comes first in "best", so asking for it differs only in a warning where it is left.
_CHAINS = ("best", "calibrated")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Forecast:
    """The fields of a prediction. `fitwave.Prediction` documents them and adds the displays."""

    population: Population
    method: Any
    regime: Any
    v: Any
    q: Any
    v_se: Any
    diffusion: Any
    N_effective: Any
    U_effective: Any
    s_effective: Any
    digits: int | None
    warnings: tuple[str, ...]


def methods_for(population: Population) -> tuple[str, ...]:
    """The methods worth showing side by side for this population."""
    present = options_of(checked_population(population, arrays=True))
    redundant = set() if "effects" in present else {"predominant-s", "clonal-interference"}
    if "recombination" not in present and not np.any(do_not_interfere(_reference(population))):
        redundant.add("independent")
    if "effects" not in present and not np.any(_is_calibrated(_reference(population))):
        redundant.add("calibrated")
    usable = (name for name, method in REGISTRY.items() if not method.objection(population))
    return tuple(name for name in usable if name not in redundant)


def forecast(population: Population, method: str = "best", digits: int | None = None) -> Forecast:
    """Predict, and return the warnings without issuing them."""
    checked_population(population, arrays=True)
    inputs.choice("method", method, METHODS)
    if digits is not None:
        digits = inputs.digit_count(digits)
        if population.shape:
            raise ValueError("digits needs a single population; got arrays")
    require_steady_state(population.s)
    plan = _plan(population, method, digits)
    if population.shape:
        chosen, found, messages = _for_arrays(plan, population)
        chosen = chosen if method in _CHAINS else method
    else:
        chosen, found, messages = _for_one(plan, population, digits, method)
    if method == "calibrated":
        messages[:0] = _fallback(population, digits, chosen)
    used = plan[0] if population.shape else next(x for x in plan if x.name == chosen)
    at = _reference(population, used.method.from_paper)
    resized = options_of(population) & {"dilution", "schedule"}
    return Forecast(
        population=population,
        method=chosen,
        regime=regime(typical(at)),
        v=found.v,
        q=found.q,
        v_se=None if resized else found.v_se,
        diffusion=found.diffusion,
        N_effective=at.own_size if resized else None,
        U_effective=found.U if at.is_varied else None,
        s_effective=found.s if at.is_varied else None,
        digits=digits,
        warnings=(*dict.fromkeys(messages), *options.caveats(population)),
    )


def _is_calibrated(at: Setting) -> Any:
    return covers(at.own_size, at.U, at.s, at.model)


def _fallback(population: Population, digits: int | None, chosen: Any) -> Iterator[str]:
    """Say where the fit was asked for and theory had to answer."""
    why = REGISTRY["calibrated"].objection(population, digits) or f"covers only {RANGE}"
    if not population.shape:
        if chosen != "calibrated":
            yield f"the fit to simulations {why}, so this is theory instead: {chosen!r}"
    elif outside := int((chosen != "calibrated").sum()):
        yield (
            f"the fit to simulations {why}, so {outside:,} of {chosen.size:,} settings are left "
            "to theory; `method` names it for each"
        )


def _reference(population: Population, from_paper: bool = False) -> Setting:
    return options.setting_for(population, from_paper)


def _plan(population: Population, method: str, digits: int | None) -> list[Attempt]:
    """The methods to try in turn, each with the settings where it is to be tried."""
    if method in _CHAINS:
        if plan := candidates(population, digits):
            return plan
        objection = REGISTRY["successional"].objection(population, digits)
        raise NoSolutionError(f"no method applies, because each one {objection}")
    if objection := REGISTRY[method].objection(population, digits):
        others = [repr(x) for x, y in REGISTRY.items() if not y.objection(population, digits)]
        advice = f". These methods apply: {', '.join(others)}" if others else ""
        raise NoSolutionError(f"{method!r} does not apply, because it {objection}{advice}")
    return [Attempt(method)]


def _strains(name: str, population: Population, at: Setting, found: Solution) -> Iterator[str]:
    if varied := at.is_varied:
        at = replace(at, U=at.U if found.U is None else found.U, s=found.s)
    linked = population.recombination == "none"
    yield from strained_assumptions(name, at, found.q, linked=linked, one_effect=not varied)
    yield from options.strained_by_options(population, at, found)


def _for_one(
    plan: list[Attempt], population: Population, digits: int | None, asked: str
) -> tuple[str, Solution, list[str]]:
    refusals = []
    for attempt in plan:
        name = attempt.name
        at = _reference(population, attempt.method.from_paper)
        if not attempt.suits(at):
            continue
        try:
            found = _solve_one(attempt.method, population, at, digits)
        except NoSolutionError as refusal:
            if len(plan) == 1 and name == asked:
                raise
            refusals.append(f"With {name!r}, {refusal}")
        else:
            rounded = _converted(found, float)
            messages = list(_strains(name, population, at, rounded))
            return name, found if digits else rounded, messages
    reasons = ". ".join(refusals) or "It lies between their ranges"
    raise NoSolutionError(f"no method has an answer for this population. {reasons}")


def _converted(found: Solution, convert: Callable[[Any], Any]) -> Solution:
    return Solution(**{name: convert(x) for name, x in vars(found).items() if x is not None})


def _solve_one(method: Method, population: Population, at: Setting, digits: int | None) -> Solution:
    if digits is None:
        return options.solved(method, population, at)
    names: list[str] = []

    def compute() -> list[Any]:
        precise = options.setting_for(population, method.from_paper, precise=True)
        fields = vars(options.solved(method, population, precise))
        names[:] = (name for name, value in fields.items() if value is not None)
        return [fields[name] for name in names]

    values = to_digits(compute, digits)
    return Solution(**dict(zip(names, values, strict=True)))


def _for_arrays(plan: list[Attempt], population: Population) -> tuple[Any, Solution, list[str]]:
    mosaic = Mosaic(population.shape)
    chosen = np.full(population.shape, len(plan), dtype=np.int8)
    messages: list[str] = []
    for place, attempt in enumerate(plan):
        name = attempt.name
        method, trying = attempt.method, chosen == len(plan)
        if not trying.any():
            break
        whole = _reference(population, method.from_paper)
        with np.errstate(all="ignore"):
            trying[trying] = attempt.suits(whole.subset(trying))
            if (count := trying.sum()) > attempt.most:
                messages.append(
                    f"{count:,} settings are left to the paper's formulas, because the more "
                    f"accurate {name!r} is too slow for more than {attempt.most}; ask for it by "
                    "name to wait for it"
                )
                continue
            if not trying.any():
                continue
            found = options.solved(method, population, whole.subset(trying))
            answered = np.isfinite(found.v)
            trying[trying] = answered
            if answered.any():
                found = _converted(found, lambda x: x[answered])  # noqa: B023
                mosaic.put(trying, found)
                chosen[trying] = place
                messages += _strains(name, population, whole.subset(trying), found)
    speed = mosaic.solution.v
    messages += strain("v", speed, np.isnan(speed), "is NaN where the method has no solution")
    names = np.array([*(attempt.name for attempt in plan), "none"])
    return names[chosen], mosaic.solution, messages
