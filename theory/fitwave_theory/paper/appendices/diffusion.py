"""Appendix A: the whole fitness distribution as one stochastic equation (equation 74)."""

import sympy as sp

from fitwave_theory.records.recording import definition
from fitwave_theory.symbols import U, mean_x, s, t, x

_count, _noise = sp.Function("w"), sp.Function("xi")

stochastic_wave = definition(
    74,
    "stochastic-wave",
    sp.Derivative(_count(x, t), t),
    (x - mean_x - U) * _count(x, t) + U * _count(x - s, t) + sp.sqrt(_count(x, t)) * _noise(x, t),
    relation="=",
    meaning="Selection, mutation and drift acting on the number w of individuals at fitness x. "
    "The Gaussian noise ξ is correlated so as to hold N fixed.",
    validity="s ≪ 1. Without the noise there is no steady speed, however large N is.",
    offspring_dependent=True,
)
