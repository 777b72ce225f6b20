"""Where pickles made by version 0.1 look for these classes."""

from fitwave_theory.model.demography import Deleterious as Deleterious
from fitwave_theory.model.demography import SerialDilution as SerialDilution
from fitwave_theory.model.demography import SizeSchedule as SizeSchedule
