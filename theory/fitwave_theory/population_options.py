"""Where pickles made by version 0.1 look for these classes."""

from fitwave_theory.model.demography import SerialDilution as SerialDilution
from fitwave_theory.model.demography import SizeSchedule as SizeSchedule
from fitwave_theory.model.mutations import Deleterious as Deleterious
