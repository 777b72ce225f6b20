"""Appendix D in numbers: how much establishment times vary, and how far lines drift apart."""

import math
from dataclasses import dataclass

import numpy as np

from fitwave_theory.paper.appendices.fluctuations import diffusion_coefficient
from fitwave_theory.paper.nose.establishment_time import variance_tau
from fitwave_theory.paper.steady_state import formulas
from fitwave_theory.paper.steady_state.moderate import c, tau_moderate
from fitwave_theory.records.evaluation import compiled
from fitwave_theory.solution import Setting
from fitwave_theory.symbols import N, U, ell, q, s

# exp(c/NU) must stay a float. Below this, the wait outweighs the sweep anyway.
_LEAST_NU = 0.05


@dataclass(frozen=True)
class IntervalSpread:
    """The standard deviation of the time between establishments, and two estimates of D."""

    tau_sd: float
    renewal: float
    scaling: float


def _sd_of_lone_wait(at: Setting) -> float:
    """Equation 48 with the supply c that the first survivor needs, which is exponential."""
    if at.N * at.U < _LEAST_NU:
        return float(at.s / formulas.successional(at).v)
    supply = np.exp(np.arange(-20, 3.3, 0.05))
    chance = supply * np.exp(-supply)
    times = compiled(tau_moderate.expr, (c, N, U, s), "numpy")(supply, at.N, at.U, at.s)
    return math.sqrt(np.cov(times, aweights=chance, ddof=0))


def spread(at: Setting, speed: float) -> IntervalSpread:
    """The fluctuations of a population with one effect that adapts at this speed."""
    at.require(
        at.s > at.U and at.N * at.s > 1,
        "Appendix D does not apply, because classes establish one by one only where s is above "
        "both U and 1/N",
    )
    if at.N * at.U > 1:
        lead = formulas.transcendental(at).q
        tau_sd = math.sqrt(compiled(variance_tau.expr, (q, s), "math")(lead, at.s))
    else:
        tau_sd = _sd_of_lone_wait(at)
    scaling = compiled(diffusion_coefficient.expr, (s, ell), "math")(at.s, math.log(at.s / at.U))
    # Independent intervals, each of mean s/v: a delay costs fitness at the speed v.
    return IntervalSpread(tau_sd, (speed * tau_sd) ** 2 * speed / at.s / 2, scaling)
