"""The ways to hold a population, and the choice between them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fitwave_sim.engines.classes.block import ClassBlock, Wave
from fitwave_sim.plan import Plan, plan
from fitwave_sim.settings import Settings
from fitwave_sim.threads import Work
from fitwave_theory.model.population import Population


class Block(Work, Protocol):
    """A few replicates that one thread advances. `ClassBlock` documents the methods."""

    def begin(self, intervals: np.ndarray, observed: np.ndarray, pictured: np.ndarray) -> None: ...

    @property
    def waves(self) -> Sequence[Sequence[Wave]]: ...

    def fixed(self) -> np.ndarray: ...


@dataclass(frozen=True)
class Engine:
    """A plan, the blocks that carry it out, and its doubts about a variance of fitness."""

    plan: Plan
    block: Callable[[Plan, np.ndarray], Block]
    strains: Callable[[Plan, float], Iterable[str]] = lambda plan, variance: ()


def engine(population: Population, asked: Settings) -> Engine:
    """Genotypes for lineages, frequencies of mutations for sex, and otherwise fitness classes."""
    chosen = plan(population, asked.step, asked.exact, asked.waves)
    if asked.lineages:
        from fitwave_sim.engines.lineages import block as lineages

        lineages.check(chosen, asked)
        return Engine(chosen, lineages.LineageBlock)
    if population.recombination == "free":
        from fitwave_sim.engines.recombination import block as sexual

        sexual.check(chosen, asked)
        return Engine(sexual.replan(chosen, asked), sexual.FreeBlock, sexual.strains)
    return Engine(chosen, ClassBlock)
