"""The words around the formulas: sections, headings, and what each symbol means."""

from collections.abc import Collection

import sympy as sp

from fitwave_theory.records import numbering
from fitwave_theory.records.notation import ARGUMENT_NAMES

_SECTIONS = {
    1: "Regimes and rough arguments",
    7: "A single mutant",
    21: "A class fed by mutations",
    26: "The nose",
    40: "The steady state",
    44: "Moderate populations and the transient",
    51: "Distributions of effects",
    72: "The paper's discussion",
    74: "The appendices",
}
# A key that reads well as it stands needs no entry.
_HEADINGS = {
    "successional-condition": "Separate sweeps",
    "speed-successional": "Speed with separate sweeps",
    "concurrent-condition": "Overlapping sweeps",
    "lead-heuristic": "Rough lead",
    "speed-heuristic": "Rough speed",
    "large-logarithms": "The two logarithms",
    "two-founders": "Two founders",
    "generating-function-definition": "Generating function",
    "generating-function-ode": "Evolution of the generating function",
    "generating-function": "Generating function of one lineage",
    "mutant-size": "Size of one lineage",
    "extinction-probability": "Chance of extinction",
    "surviving-size": "Size of a surviving lineage",
    "mean-size": "Mean size of a lineage",
    "mean-surviving-size": "Mean size of a survivor",
    "mutant-tau": "Apparent establishment time",
    "mutant-tau-density": "Law of the apparent time",
    "tau-est-density": "Law of the establishment time",
    "mean-tau-est": "Mean establishment time",
    "sum-of-lineages": "A class as a sum of lineages",
    "mutation-count": "Number of arrivals",
    "mutation-time": "Time of one arrival",
    "mutation-times": "Times of all arrivals",
    "fed-class": "Generating function of a fed class",
    "feeding-class": "The feeding class",
    "exponential-feeding-rescaled": "Exponential feeding, rescaled",
    "exponential-feeding-limit": "Exponential feeding at large sizes",
    "levy-transform": "Lévy transform",
    "levy-density": "Lévy density",
    "nose-size": "Size of the nose",
    "tau-from-size": "Establishment time from the size",
    "levy-moment-integral": "Moments as integrals",
    "levy-constant": "Scale of the Lévy law",
    "levy-moments": "Moments of the Lévy law",
    "mean-tau-q": "Mean interval between establishments",
    "variance-tau-q": "Variance of the interval",
    "speed-from-tau": "Speed from the interval",
    "lead-equation": "The equation for the lead",
    "lead-leading-order": "Lead at leading order",
    "speed-leading-order": "Speed at leading order",
    "step-feeding": "Constant feeding",
    "tau-1-density": "Establishment under constant feeding",
    "second-establishment": "The next establishment",
    "tau-moderate": "Interval in a moderate population",
    "speed-moderate": "Speed of a moderate population",
    "mean-first-class": "The first mutants",
    "rate-density": "Rate of each effect",
    "log-rarity": "Rarity of an effect",
    "interference-condition": "Clonal interference",
    "interference-threshold": "Threshold of interference",
    "speed-interference": "Speed by clonal interference",
    "stretched-exponential": "Stretched exponential effects",
    "log-population": "Logarithm of the size",
    "speed-of-effect-large-lead": "Speed of one effect at a large lead",
    "predominant-condition": "Condition for the predominant effect",
    "short-tail-effect": "Predominant effect, short tail",
    "short-tail-speed": "Speed, short tail",
    "short-tail-lead": "Lead, short tail",
    "interference-effect": "Effect selected by interference",
    "speed-of-effect": "Speed of one effect",
    "long-tail-effect": "Predominant effect, long tail",
    "long-tail-rate": "Predominant rate, long tail",
    "long-tail-speed": "Speed, long tail",
    "long-tail-lead": "Lead, long tail",
    "very-long-tail-speed": "Speed, very long tail",
    "speed-three-classes": "Three classes of mutation",
    "lead-simplified": "A simpler equation for the lead",
    "stochastic-wave": "The stochastic wave equation",
    "second-moment-tau-q": "Mean square of the interval",
    "relative-spread-tau-q": "Relative spread of the interval",
    "establishment-offset": "Random part of the interval",
    "speed-response": "Response of the speed to the lead",
    "mean-fitness-diffusion": "Diffusion of the mean fitness",
    "lineage-weight": "Weight of a lineage",
    "weight-convolution": "Equation for the weight",
    "weight-transform": "Transform of the weight",
    "weight-tail": "Tail of the weight",
    "doomed-lineages-negligible": "Neglect of doomed lineages",
    "levy-transform-corrected": "Lévy transform at a finite time",
    "smooth-feeding-condition": "Smooth feeding",
    "mean-fitness-direct": "Mean fitness as a sum over classes",
    "mean-fitness-resummed": "Mean fitness, resummed",
    "speed-modulation": "Ripple of the speed",
    "whole-lead": "Whole part of the lead",
    "speed-abrupt-mean": "Speed with an abrupt mean",
    "speed-smooth-mean": "Speed with a smooth mean",
}
_SYMBOLS = {
    "N": "population size",
    "U": "rate of beneficial mutations, per individual and generation",
    "s": "effect of one mutation on log fitness",
    "v": "speed of adaptation, in log fitness per generation",
    "q": "lead: the number of mutations by which the fittest class is ahead of the mean",
    "L": "ln(Ns); for a distribution of effects, ln(Nσ)",
    "ell": "rarity of mutations, ln(s/U); for a distribution of effects, its value at s = 0",
    "t": "time, in generations",
    "t_prime": "an earlier time",
    "dt": "a short interval of time",
    "n": "number of individuals in a lineage or a class",
    "n_alive": "size of a lineage, given that it is alive",
    "n_1": "number of single mutants",
    "n_q": "size of the fittest class",
    "n_feeding": "size of the class that feeds the fittest",
    "z": "argument of a generating function or of a Laplace transform",
    "zeta": "1 − z, the argument of the Laplace transform of a size",
    "tau": "establishment time: when a class, traced back at a steady rate, had the threshold size",
    "tau_est": "establishment time of one surviving mutant",
    "tau_1": "establishment time of a class under constant feeding",
    "tau_2": "establishment time of the class after it",
    "tau_q": "interval between two establishments at the nose",
    "mean_tau_q": "mean of that interval",
    "M": "number of mutants that have arrived",
    "m": "a value of that number",
    "x": "a time of arrival; in the wave equation, a fitness",
    "mean_x": "mean fitness in the wave equation",
    "nu": "size of the feeding population at t = 0",
    "R1": "growth rate of the feeding population",
    "R2": "growth rate of the fed class",
    "a": "scale of the Lévy law",
    "mu": "order of a moment",
    "c": "a constant of order one",
    "sigma": "scale of a distribution of effects",
    "beta": "exponent of its tail",
    "Lambda": "rarity of an effect",
    "s_tilde": "predominant effect",
    "s_A": "effect of a mutation that may be overtaken",
    "s_ci": "smallest effect that escapes clonal interference",
    "v_ci": "speed by clonal interference",
    "U_s": "rate of small mutations",
    "U_m": "rate of medium mutations",
    "U_l": "rate of large mutations",
    "s_s": "effect of a small mutation",
    "s_m": "effect of a medium mutation",
    "s_l": "effect of a large mutation",
    "sites": "number of beneficial mutations that are left",
    "site_rate": "rate of each of them",
    "q_sites": "lead while that many are left",
    "Delta": "random part of an establishment time",
    "lead": "excess of the lead over its steady value",
    "D": "diffusion coefficient of the mean fitness",
    "mean_v": "speed averaged over time",
    "W": "weight of a lineage: its size summed over time",
    "w": "a value of the weight; in the last appendix, the speed in units of s²",
    "q_hat": "lead as a smooth function of the parameters",
}
_FUNCTIONS = {
    "g": "chance g(n, k, t) that k founders leave n descendants",
    "G": "generating function of one lineage",
    "H": "generating function of a class fed by mutations",
    "P": "probability, or probability density, of its argument",
    "A": "probability of a size, given survival",
    "B": "density of the establishment time",
    "F": "cumulative distribution of a time of arrival",
    "f": "size of the feeding population",
    "T": "time of arrival of a mutant",
    "eta": "size of one lineage of the given age",
    "mu": "as a function, the rate of mutations per unit of effect",
    "u": "excess of the speed over its steady value",
    "w": "as a function, the number of individuals at a fitness",
    "xi": "Gaussian noise of drift",
    "ybar": "mean number of mutations, or mean fitness where so stated",
}


def section_of(eq: numbering.Numbered) -> str:
    """The part of the sheet that an equation stands in."""
    if numbering.of_paper(eq) and isinstance(eq.number, int):
        return _SECTIONS[max(first for first in _SECTIONS if first <= eq.number)]
    return f"Later theory: {eq.source.short}" if eq.source else "Later theory"


def heading(key: str) -> str:
    """A few words for the equation with this key."""
    return _HEADINGS.get(key) or key[:1].upper() + key[1:].replace("-", " ")


def entries(
    used: Collection[sp.Symbol], functions: Collection[str], euler: bool
) -> list[tuple[sp.Symbol | str, str]]:
    """Those of the symbols and functions that are the theory's, with their meanings."""
    ours = {x.name: x for x in used if x != sp.Symbol(x.name) and x.name in ARGUMENT_NAMES}
    rows: list[tuple[sp.Symbol | str, str]] = [
        (ours[name], meaning) for name, meaning in _SYMBOLS.items() if name in ours
    ]
    rows += [(name, meaning) for name, meaning in _FUNCTIONS.items() if name in functions]
    return rows + [("gamma", "Euler's constant, 0.5772")] * euler
