"""Where pickles made by version 0.1 look for these classes."""

from fitwave_theory.model.effects import Discrete as Discrete
from fitwave_theory.model.effects import Exponential as Exponential
from fitwave_theory.model.effects import StretchedExponential as StretchedExponential
from fitwave_theory.model.scipy_effects import ScipyEffects as ScipyEffects
