"""What harmful mutations do to a speed and a lead that were predicted without them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fitwave_theory.model.mutations import Deleterious
from fitwave_theory.model.population import Population
from fitwave_theory.prediction.regimes import above, strain
from fitwave_theory.prediction.solution import Setting, Solution
from fitwave_theory.records.precision import to_mpf

Solve = Callable[[Setting], Solution]

MAX_LOAD = 0.5
_MIN_UNBURDENED = 20
_NOTICEABLE = 0.05
_STEP_IN_LOG_N = 0.2


def _effect(at: Setting, found: Solution) -> Any:
    return at.s if found.s is None else found.s


def _slowed(at: Setting, found: Solution, loss: Any, load: Any) -> Solution:
    """Take `loss` off the speed, and add to the lead the `load` by which the mean is lowered."""
    speed, lead = found.v - loss, found.q + load / _effect(at, found)
    adapts = at.require(
        speed > 0,
        "the theory gives no speed, because deleterious mutations would fix as fast as "
        "beneficial ones: the population is at the edge of Muller's ratchet. Simulate it",
    )
    if at.is_array:
        speed, lead = np.where(adapts, [speed, lead], np.nan)
    return replace(found, v=speed, q=lead)


def as_in_paper(solve: Solve, at: Setting, harm: Deleterious) -> Solution:
    """The paper's two limits, which part where 1/s_d is the time qτ_q of a collective sweep.

    Stronger mutations are doomed, and leave v alone. Weaker ones burden each step of the nose
    by U_d s_d τ_q, which takes U_d s_d off s/τ_q. Both add U_d to the lead qs.
    """
    found = solve(at)
    rate, cost = map(to_mpf if at.backend == "mpmath" else float, (harm.U, harm.s))
    weak = cost * found.q * _effect(at, found) < found.v
    return _slowed(at, found, rate * cost * weak, rate)


def _resized(solve: Solve, at: Setting, factor: Any) -> Solution:
    size = at.N * factor
    if not at.is_array:
        return solve(replace(at, N=float(size)))
    known = size > 0
    found = solve(replace(at, N=np.where(known, size, at.N)))
    return replace(found, v=np.where(known, found.v, np.nan))


def at_any_cost(solve: Solve, at: Setting, harm: Deleterious) -> Solution:
    """The effect to first order in U_d, for any cost. docs/biology.md gives the argument.

    In a wave with a memory of T generations, where dv/d ln N = 2/T², a share exp(−s_d T) of the
    deleterious mutations fix, and the carriers of those that are purged are lost to N. A lone
    sweep instead starts on a background in mutation-selection balance. The two are weighted by
    d ln v/d ln N, which is the share of the time spent waiting for a sweep.
    """
    from scipy.special import gammainc

    free = solve(at)
    s, larger = _effect(at, free), _resized(solve, at, np.exp(_STEP_IN_LOG_N))
    waiting = np.clip(np.log(larger.v / free.v) / _STEP_IN_LOG_N, 1e-4, 1)
    purging = harm.s * np.sqrt(2 / (waiting * free.v))
    cost = np.minimum(harm.s / s, 1)
    alone = (1 - (1 + cost) * (1 - cost) ** 2) * -np.expm1(-harm.s * s / (waiting * free.v))
    lost = (1 - waiting) * gammainc(3, purging) + waiting * alone
    unburdened = np.exp(-harm.U / harm.s * lost)
    enough = at.require(
        at.N * s * unburdened > np.minimum(at.N * s / 2, 1),
        "the theory gives no speed, because too few individuals are free of deleterious "
        "mutations: the population is at the edge of Muller's ratchet. Simulate it",
    )
    found = _resized(solve, at, unburdened * enough)
    fixing = np.exp(-purging)
    return _slowed(at, found, (1 - waiting) * harm.U * harm.s * fixing, harm.U * (1 - fixing))


def strained_by_harm(population: Population, at: Setting, found: Solution) -> Iterator[str]:
    assert population.deleterious is not None
    rate, cost = population.deleterious.U, population.deleterious.s
    linked = population.recombination == "none"
    if linked:
        load = rate / np.maximum(cost, at.s)
        why = "the theory assumes a small load of deleterious mutations"
        yield from above("U_d/max(s, s_d)", load, MAX_LOAD, why)
    # Frequent sweeps renew the fittest class. Without them, drift must not empty it.
    unburdened = at.N * cost * np.exp(-rate / cost * linked)
    matters = (unburdened < _MIN_UNBURDENED) & (rate * cost > _NOTICEABLE * found.v)
    matters &= (at.N * at.U < 1) | (not linked)
    problem = f"is below {_MIN_UNBURDENED}: the theory leaves out Muller's ratchet, driven by drift"
    yield from strain(
        "s_d times the number free of deleterious mutations", unburdened, matters, problem
    )
