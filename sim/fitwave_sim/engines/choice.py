"""The engines, and the choice between them."""

from importlib import import_module

from fitwave_sim.engines.base import Engine
from fitwave_sim.settings import Settings
from fitwave_theory.model.population import Population


def load(name: str) -> Engine:
    """The engine in the folder of this name. Each is imported when first used."""
    return import_module(f"fitwave_sim.engines.{name}.block").ENGINE


def choose(population: Population, settings: Settings) -> Engine:
    """The engine for this run. A feature that it does not support is refused by name."""
    if settings.lineages:
        engine = load("lineages")
    else:
        engine = load("recombination" if "recombination" in population.features else "classes")
    engine.support.require(population, f"the simulator's {engine.name} engine", engine.advice)
    return engine
