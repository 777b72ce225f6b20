"""The populations that the explorer offers by name."""

from fitwave_theory.model.demography import SerialDilution
from fitwave_theory.model.effects import Exponential
from fitwave_theory.model.mutations import DiminishingReturns
from fitwave_theory.model.population import Population

PRESETS = {
    "The paper: its standard case": Population(1e6, 1e-5, 0.01),
    "The paper: one sweep at a time": Population(1e4, 1e-6, 0.02),
    "The paper: a long lead": Population(1e12, 1e-5, 0.01),
    "The paper: yeast in low glucose": Population(1e7, 3.2e-6, 0.02, "wright-fisher"),
    "The paper: yeast mutators": Population(1e7, 3.2e-5, 0.02, "wright-fisher"),
    # The two experiments have their real transfers. Their rates and effects are round figures
    # that give gains of the observed size, not estimates.
    "A yeast plate: wells diluted 1:1024": Population(
        SerialDilution(8e3, 1024),
        1e-5,
        Exponential(0.01),
        "wright-fisher",
        epistasis=DiminishingReturns(10),
    ),
    "The long-term E. coli experiment": Population(
        SerialDilution(5e6, 100),
        1.7e-6,
        Exponential(0.0083),
        "wright-fisher",
        epistasis=DiminishingReturns(6),
    ),
}
