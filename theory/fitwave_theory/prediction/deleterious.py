"""What harmful mutations do to a speed and a lead that were predicted without them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fitwave_theory.population import Population
from fitwave_theory.population_options import Deleterious
from fitwave_theory.prediction.regimes import MIN_NS, above, strain
from fitwave_theory.prediction.solution import Setting, Solution
from fitwave_theory.records.precision import to_mpf

Solver = Callable[[Setting], Solution]

MAX_LOAD = 1
_NOTICEABLE = 0.05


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


def as_in_paper(solve: Solver, at: Setting, harm: Deleterious) -> Solution:
    """The paper's two limits, which part where 1/s_d is the time qτ_q of a collective sweep.

    Stronger mutations are doomed, and leave v alone. Weaker ones burden each step of the nose
    by U_d s_d τ_q, which takes U_d s_d off s/τ_q. Both add U_d to the lead qs.
    """
    found = solve(at)
    rate, cost = map(to_mpf if at.backend == "mpmath" else float, (harm.U, harm.s))
    weak = cost * found.q * _effect(at, found) < found.v
    return _slowed(at, found, rate * cost * weak, rate)


def at_any_cost(solve: Solver, at: Setting, harm: Deleterious) -> Solution:
    """An interpolation of our own between the paper's limits, with background selection.

    A harmful mutation at the nose rides along to fixation with a chance that falls with its
    cost, both when its carrier must establish and over the q − 1 steps that it must then keep up.
    The others are purged, and the individuals that carry them are lost to N.
    """
    free = solve(at)
    s = _effect(at, free)
    step = s / free.v
    rides = np.maximum(1 - harm.s / (free.q * s), 0) * np.exp(-harm.s * (free.q - 1) * step)
    unburdened = np.exp(-harm.U / harm.s * (1 - rides) ** 2)
    enough = at.require(
        at.own_size * unburdened * np.minimum(s, 1) > np.minimum(at.own_size * s / 2, 1),
        "the theory gives no speed, because too few individuals are free of deleterious "
        "mutations: the population is at the edge of Muller's ratchet. Simulate it",
    )
    size = at.N * unburdened
    found = solve(replace(at, N=np.where(enough, size, at.N) if at.is_array else float(size)))
    step = _effect(at, found) / found.v
    loss = harm.U * -np.expm1(-harm.s * step) * rides / step
    return _slowed(at, found, np.where(enough, loss, np.nan), harm.U * (1 - rides))


def strained_by_harm(population: Population, at: Setting, found: Solution) -> Iterator[str]:
    assert population.deleterious is not None
    rate, cost = population.deleterious.U, population.deleterious.s
    if population.recombination == "none":
        load = rate / np.maximum(cost, at.s)
        why = "the theory assumes a small load of deleterious mutations"
        yield from above("U_d/max(s, s_d)", load, MAX_LOAD, why)
    matters = (at.N * cost < MIN_NS) & (rate * cost > _NOTICEABLE * found.v)
    problem = f"is below {MIN_NS}: the theory leaves out deleterious mutations that fix by drift"
    yield from strain("Ns_d", at.N * cost, matters, problem)
