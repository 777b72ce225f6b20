"""Appendices B and C: a population that is always in the steady state of its present N and U."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import RegularGridInterpolator

from fitwave_theory.diagnostics import NoSolutionError
from fitwave_theory.model.population import Population
from fitwave_theory.paper.appendices import depletion
from fitwave_theory.prediction.predict import forecast
from fitwave_theory.prediction.regimes import strain
from fitwave_theory.records.evaluation import compiled
from fitwave_theory.symbols import s
from fitwave_theory.transient.course import Course, next_corner, starting_classes

_MAX_CHANGE_PER_SWEEP = 1


class SteadyStates:
    """The best prediction at each size and each number of used sites that a population meets.

    A method may take a good part of a second, so predictions on a grid are interpolated.
    """

    def __init__(self, population: Population) -> None:
        self.population = population
        size, rate, sites = population.N, float(population.U), population.sites
        scheduled, (least, most) = population.demography.changes, population.demography.bounds
        changes = scheduled and least < most
        points = 9 if changes and sites else 17
        self.sizes = np.geomspace(least, most, points) if changes else None
        self.shares = np.geomspace(0.1 / sites, 1, points) if sites else np.ones(1)
        if scheduled:
            size = least if self.sizes is None else self.sizes[:, None]
        rates = np.maximum(rate * self.shares, 1e-100)
        plain = replace(population, N=size, U=rates if sites else rate, sites=None)
        found = forecast(plain)
        if not np.all(np.isfinite(found.v)):
            raise NoSolutionError(
                "there is no time course, because no method gives a speed for some of the sizes "
                "or mutation rates that the population passes through"
            )
        self.looks, self.warnings = found.looks, found.warnings
        effect = population.s if found.s_effective is None else found.s_effective
        shape = (1 if self.sizes is None else points, len(self.shares))
        table = [np.broadcast_to(np.array(x, float), shape) for x in (found.v, found.q, effect)]
        axes = (np.zeros(1) if self.sizes is None else np.log(self.sizes), np.log(self.shares))
        self._table = RegularGridInterpolator(axes, np.log(np.stack(table, axis=-1)))

    def at(self, time: Any, used: Any) -> tuple[Any, Any, Any]:
        """The speed, the lead and the effect that fixes, after `used` mutations have fixed."""
        share = np.clip(1 - used / (self.population.sites or np.inf), 0, 1)
        tabulated = np.maximum(share, self.shares[0])
        size = 1 if self.sizes is None else self.population.demography.at(time)
        point = np.stack(np.broadcast_arrays(np.log(size), np.log(tabulated)), axis=-1)
        limits = np.array([axis[[0, -1]] for axis in self._table.grid]).T
        speed, lead, effect = np.exp(self._table(np.clip(point, *limits))).T
        # Once less than a site is left, the speed is in proportion to the chance that it is.
        return speed * share / tabulated, lead, effect


def quasi_steady(states: SteadyStates, times: np.ndarray) -> Course:
    """Integrate the steady speed over time. There is no lag before it is reached."""
    population = states.population
    unit = float(states.at(0, 0)[2][0])

    def slope(time: float, state: np.ndarray) -> np.ndarray:
        speed, _, effect = states.at(time, state[1])
        return np.concatenate([speed / unit, speed / effect])

    path, state, start = np.empty((2, len(times))), np.zeros(2), 0.0
    while start < times[-1]:
        end = next_corner(population, start, times[-1])
        piece = solve_ivp(
            slope, (start, end), state, "LSODA", dense_output=True, rtol=1e-6, atol=1e-9
        )
        if (inside := (start <= times) & (times <= end)).any():
            path[:, inside] = piece.sol(times[inside])
        state, start = piece.y[:, -1], end
    speed, lead, effect = states.at(times, path[1])
    fitness, frequency = starting_classes(population)
    doubts = _too_fast(population, times, lead, effect, speed)
    return Course(fitness @ frequency + path[0] * unit, lead, (*states.warnings, *doubts))


def _too_fast(
    population: Population, times: np.ndarray, lead: Any, effect: Any, speed: Any
) -> Iterator[str]:
    """Warn where N or U changes before the wave can adjust."""
    if population.demography.changes:
        change = np.abs(np.gradient(np.log(population.demography.at(times)), times))
        # Only concurrent mutations remember the past; a lone sweep is over in ln(Ns)/s.
        memory = np.minimum(
            lead * effect / np.maximum(speed, 1e-300),
            lead * np.log1p(population.demography.at(times) * effect) / effect,
        )
        worst = float((change * memory).max())
        problem = f"is above {_MAX_CHANGE_PER_SWEEP}: Appendix B assumes that N changes slowly"
        yield from strain("Δ ln N per sweep", worst, worst > _MAX_CHANGE_PER_SWEEP, problem)
    if (sites := population.sites) and sites > 1:
        condition = depletion.slow_depletion
        symbols = (depletion.lead_now, depletion.sites, depletion.site_rate, s)
        values = (lead[0], sites, float(population.U) / sites, effect[0])
        drift, bound = (
            compiled(x, symbols, "math")(*values) for x in (condition.lhs, condition.expr)
        )
        problem = f"is not far below {bound:.3g}: equation 75 asks that mutations run out slowly"
        yield from strain("q ln(ℓ/(ℓ − 1))", drift, drift > bound / 3, problem)
