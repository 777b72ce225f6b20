"""The branching model, by Gillespie's method. This is its definition, which tau-leaps approximate.

An individual whose fitness is x above the mean gives birth at rate 1 + x and dies at rate 1.
(Below x = −1 it gives no births, and dies at rate −x.) Births and deaths then balance on
average, and N is held by pairing each birth with a death. Each individual mutates at rate U.
"""

import numpy as np

from fitwave_sim.engines.classes.mutation import count_mutation, descend
from fitwave_sim.engines.classes.stepping import Scratch
from fitwave_sim.kernels import classes
from fitwave_sim.kernels.classes import FINISHED, FULL, PAUSED, Model, Mutations
from fitwave_sim.kernels.compilation import hot, lean_kernel
from fitwave_sim.kernels.generator import State, exponential, uniform
from fitwave_sim.kernels.sampling import pick


@lean_kernel
def advance_exactly(
    model: Model,
    intervals: np.ndarray,
    states: np.ndarray,
    counts: np.ndarray,
    ancestry: np.ndarray,
    scratch: Scratch,
    observed: np.ndarray,
) -> int:
    """As `stepping.advance`, on whole individuals and at a constant size."""
    below, above = classes.reach(model)
    for r in range(len(states)):
        state = states[r]
        while state.stop < len(intervals):
            interval = intervals[state.stop]
            scratch.budget[0] -= 10 * (state.high - state.low)
            if scratch.budget[0] < 0:
                return PAUSED
            if not classes.make_room(state, counts[r], ancestry[r], below, above):
                return FULL
            end = interval.steps * interval.step
            if not _next_event(state, counts[r], ancestry[r], model, scratch.flows, end):
                classes.observe(state, counts[r], model, interval.size, observed[r, state.stop])
                state.stop, state.time = state.stop + 1, 0.0
    return FINISHED


@hot
def _next_event(
    state: State,
    counts: np.ndarray,
    ancestry: np.ndarray,
    model: Model,
    rates: np.ndarray,
    end: float,
) -> bool:
    """Let the next event happen, or return false if it would come after `end`."""
    window = counts[state.low : state.high]
    size, mean = classes.total_and_mean(window)
    births, deaths, turnover = rates[0, : len(window)], rates[1, : len(window)], 0.0
    if len(window) > 1:  # In a clone, a birth and a death change nothing.
        for k in range(len(window)):
            x = (k - mean) * model.unit
            births[k], deaths[k] = window[k] * max(1 + x, 0.0), window[k] * max(1.0, -x)
            turnover += births[k]
    gains, losses = size * model.beneficial.rate, size * model.harmful.rate
    state.time += exponential(state) / (turnover + gains + losses)
    if state.time >= end:
        return False
    event = uniform(state) * (turnover + gains + losses)
    if event < turnover:
        parent, victim = pick(state, births, turnover), pick(state, deaths, turnover)
        window[parent] += 1
        window[victim] -= 1
    else:
        kind = model.beneficial if event < turnover + gains else model.harmful
        _mutate(state, counts, ancestry, kind, state.low + pick(state, window, size))
    classes.trim(state, counts, 0.0)
    return True


@hot
def _mutate(
    state: State, counts: np.ndarray, ancestry: np.ndarray, kind: Mutations, k: int
) -> None:
    if kind.sites and uniform(state) * kind.sites < ancestry[k, 0]:
        return  # It already has the mutation at this site.
    jump = pick(state, kind.shares, 1.0)
    mutant = k + kind.jumps[jump]
    counts[k] -= 1
    counts[mutant] += 1
    state.low, state.high = min(state.low, mutant), max(state.high, mutant + 1)
    if ancestry.shape[1] and uniform(state) * counts[mutant] < 1:
        descend(ancestry, mutant, k)
        if kind.jumps[-1] > 0:
            count_mutation(ancestry, mutant, jump)
