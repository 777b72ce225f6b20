"""The main loop, which carries replicates from one stop of a timetable to the next."""

import math
from typing import NamedTuple

import numpy as np

from fitwave_sim.engines.classes.mutation import climb, fill_chances, inherit, mutate
from fitwave_sim.kernels import branching, classes, wright_fisher
from fitwave_sim.kernels.classes import FINISHED, FULL, PAUSED, Model, Mutations
from fitwave_sim.kernels.compilation import cold, hot, lean_kernel
from fitwave_sim.kernels.generator import State
from fitwave_sim.kernels.intervals import (
    birth_rate,
    is_sampled,
    selection,
    size_at,
    skip_clonal_wait,
)


class Scratch(NamedTuple):
    """Working space for `mutate`, and the work that is left before a pause."""

    flows: np.ndarray
    chances: np.ndarray
    budget: np.ndarray


@lean_kernel
def advance(
    model: Model,
    intervals: np.ndarray,
    states: np.ndarray,
    sizes: np.ndarray,
    ancestry: np.ndarray,
    scratch: Scratch,
    observed: np.ndarray,
) -> int:
    """Run each replicate through the intervals, until the budget or an array runs out."""
    for r in range(len(states)):
        state = states[r]
        while state.stop < len(intervals):
            interval = intervals[state.stop]
            status = _cross(state, sizes[r], ancestry[r], model, interval, scratch)
            if status != FINISHED:
                return status
            size = size_at(model, interval, interval.steps)
            classes.observe(state, sizes[r], model, size, observed[r, state.stop])
            state.stop, state.step = state.stop + 1, 0
    return FINISHED


@hot
def _cross(
    state: State,
    sizes: np.ndarray,
    ancestry: np.ndarray,
    model: Model,
    interval: State,
    scratch: Scratch,
) -> int:
    beneficial, duration = model.beneficial, interval.step
    below, above = classes.reach(model)
    general = below > 0 or above > beneficial.most or ancestry.shape[1] > 0
    general |= model.discrete and model.diluted
    cost = len(beneficial.jumps) * beneficial.most
    gains, weights = branching.quadrature(selection(model, interval), duration, interval.growth)
    births = birth_rate(model, interval)
    chances, tabulated = scratch.chances[: beneficial.most + 1], 0.0
    # Continuous mutation is a pulse between two leaps, and half a pulse at each end.
    pulses = interval.steps + (0 if model.discrete or interval.steps == 0 else 1)
    budget, status = scratch.budget[0] - 100, FINISHED
    while state.step < pulses:
        if budget < 0 or not classes.make_room(state, sizes, ancestry, below, above):
            status = PAUSED if budget < 0 else FULL
            break
        if state.high - state.low == 1:
            skip_clonal_wait(state, model, interval)
        elif interval.cycle == 1 or state.step % interval.cycle == 0:
            state.spent = math.inf
        budget -= (state.high - state.low) * cost

        total, pulse = 0.0, duration
        if model.discrete:
            total = wright_fisher.select(sizes[state.low : state.high], gains[1] * gains[1])
        elif state.step == 0 or state.step == interval.steps:
            pulse = duration / 2
        if general:
            total = _mutate(state, sizes, ancestry, model, interval, pulse, total, scratch)
        else:
            if pulse != tabulated:
                fill_chances(chances, beneficial, pulse, model.discrete, 0)
                tabulated = pulse
            climb(state, sizes, chances)

        window = sizes[state.low : state.high]
        if model.discrete:
            size = size_at(model, interval, state.step + 1)
            if is_sampled(model, interval, state.step):
                if size < model.exact_below:
                    wright_fisher.sample_exactly(state, window, total, size)
                    budget -= int(size)
                else:
                    wright_fisher.sample(state, window, total, size)
                total = size
        elif state.step < interval.steps:
            size = size_at(model, interval, state.step)
            total = branching.leap(state, window, model.unit, births, size, gains, weights)
        if ancestry.shape[1]:
            inherit(state, sizes, ancestry, beneficial, scratch.flows, scratch.chances)
        classes.trim(state, sizes, total * model.negligible)
        state.step += 1
    scratch.budget[0] = budget
    return status


@cold
def _mutate(
    state: State,
    sizes: np.ndarray,
    ancestry: np.ndarray,
    model: Model,
    interval: State,
    pulse: float,
    total: float,
    scratch: Scratch,
) -> float:
    """Apply mutations of both kinds, and return what the total of the sizes has become.

    The beneficial ones' `inherit` is left until drift has emptied most of the new classes.
    """
    flows, chances = scratch.flows, scratch.chances
    kind: Mutations
    for turn in range(0 if model.harmful.most else 1, 2):
        kind = model.beneficial if turn else model.harmful
        mutate(state, sizes, ancestry, kind, pulse, model.discrete, flows, chances)
        if model.discrete and model.diluted:
            cells = size_at(model, interval, state.step) * math.exp(interval.growth * pulse)
            span = slice(state.low, state.high)
            wright_fisher.sample_mutants(state, sizes[span], flows[0][span], total, cells)
            total = classes.total_and_mean(sizes[span])[0]
        if not turn and ancestry.shape[1]:
            inherit(state, sizes, ancestry, kind, flows, chances)
    return total
