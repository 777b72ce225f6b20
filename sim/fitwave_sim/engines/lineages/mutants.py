"""Which mutations a new mutant carries."""

import math

import numpy as np

from fitwave_sim.engines.lineages.tree import Genotypes, add_node
from fitwave_sim.kernels.classes import Model
from fitwave_sim.kernels.compilation import hot
from fitwave_sim.kernels.generator import State, exponential, uniform
from fitwave_sim.kernels.sampling import pick


@hot
def beneficial_rate(model: Model, found: int) -> float:
    """The rate for an individual that has `found` some of the sites."""
    kind = model.beneficial
    return kind.rate * (1 - found / kind.sites) if kind.sites else kind.rate


@hot
def mutant_share(model: Model, found: int, duration: float) -> float:
    """The chance of at least one mutation."""
    gain, loss = beneficial_rate(model, found) * duration, model.harmful.rate * duration
    return gain + loss - gain * loss if model.discrete else -math.expm1(-gain - loss)


@hot
def mutate_once(
    state: State, nodes: np.ndarray, model: Model, node: int, good: bool, time: float
) -> int:
    """Add one mutation, beneficial if `good`, to a node. Return the new node."""
    kind = model.beneficial if good else model.harmful
    jump = pick(state, kind.shares, 1.0) if len(kind.jumps) > 1 else 0
    return add_node(state, nodes, node, kind.jumps[jump], jump if good else -1, time)


@hot
def new_mutant(
    state: State,
    store: Genotypes,
    model: Model,
    node: int,
    duration: float,
    share: float,
    time: float,
) -> int:
    """Add a node for each mutation of one who has some, the chance of which was `share`.

    Return the last of them.
    """
    nodes, loss = store.nodes, model.harmful.rate
    gain = beneficial_rate(model, nodes[node].found)
    if model.discrete:
        if loss > 0 and uniform(state) * share < loss * duration:
            node = mutate_once(state, nodes, model, node, False, time)
            if uniform(state) >= gain * duration:
                return node
        return mutate_once(state, nodes, model, node, True, time)
    left = duration + math.log1p(-uniform(state) * share) / (gain + loss)
    gains = losses = 0
    while True:
        good = uniform(state) * (gain + loss) < gain
        if gains == model.beneficial.most if good else losses == model.harmful.most:
            return node
        node = mutate_once(state, nodes, model, node, good, time)
        gains, losses = gains + good, losses + (not good)
        gain = beneficial_rate(model, nodes[node].found)
        left -= exponential(state) / (gain + loss)
        if not left > 0:
            return node


@hot
def add_genotype(state: State, store: Genotypes, node: int, size: float) -> None:
    """Put a node among the living."""
    i = state.living
    store.sizes[i], store.levels[i], store.owners[i] = size, store.nodes[node].level, node
    state.living += 1
