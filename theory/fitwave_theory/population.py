"""Where pickles made by version 0.1 look for these classes."""

from fitwave_theory.model.population import Population as Population
