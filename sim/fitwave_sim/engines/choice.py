"""The engines, and the choice between them."""

from importlib import import_module

from fitwave_sim.engines.base import Engine
from fitwave_sim.plan import goes_by_events
from fitwave_sim.settings import Settings
from fitwave_theory.model.population import Population


def load(name: str) -> Engine:
    """The engine in the folder of this name. Each is imported when first used."""
    return import_module(f"fitwave_sim.engines.{name}.block").ENGINE


def _name(population: Population, settings: Settings) -> str:
    if settings.lineages:
        return "lineages"
    if "recombination" in population.features:
        return "recombination"
    if goes_by_events(population, settings) or settings.exact:
        return "exact"
    return "clones" if load("classes").support.lacks(population) else "classes"


def choose(population: Population, settings: Settings) -> Engine:
    """The fastest engine for this run. A feature that it does not support is refused by name."""
    engine = load(_name(population, settings))
    engine.support.require(population, f"the simulator's {engine.name} engine", engine.advice)
    return engine
