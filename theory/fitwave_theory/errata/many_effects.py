"""Errors in the preprint's text on distributions of effects."""

from typing import Any

import numpy as np
import sympy as sp
from scipy import integrate, optimize

from fitwave_theory.notation import symbol
from fitwave_theory.paper.effects.interference import interference_effect, speed_interference
from fitwave_theory.paper.effects.mutation_rates import CLASSES, density, stretched_exponential
from fitwave_theory.paper.effects.predominant import speed_of_effect
from fitwave_theory.paper.fed_class.arrivals import chance_of, supply
from fitwave_theory.paper.nose.establishment_time import mean_tau
from fitwave_theory.paper.steady_state.concurrent import lead_equation, speed_from_tau
from fitwave_theory.records.erratum import erratum, slip
from fitwave_theory.records.evaluation import compiled
from fitwave_theory.symbols import U, beta, ell, s, sigma

exponent = symbol("exponent", r"\mathrm{exponent}", real=True)

_RATES, _EFFECTS = zip(*CLASSES, strict=True)
_EXAMPLE = {"U_s": 9e-6, "s_s": 1e-3, "U_m": 4e-6, "s_m": 1e-2, "U_l": 5e-10, "s_l": 0.1}
_exponential = sp.exp(-s / sigma) / sigma
_density = (s, sigma, ell, beta)


def _total_rate(sigma: float, ell: float) -> float:
    """The integral of equation 57 for an exponential tail."""
    rate = compiled(stretched_exponential.expr, _density, "math")
    return integrate.quad(rate, 0, 50 * sigma, args=(sigma, ell, 1))[0]


@erratum(
    "R1",
    52,
    density(s),
    printed=_exponential / U,
    right=_exponential * U,
    note="The rate density is given as ρ(s)/U for Uρ(s). Shown is an exponential ρ.",
    witness={"s": 0.02, "sigma": 0.01, "U": 1e-5},
    route="scaling equation 57 to the total rate U",
)
def rate_density_scale(s: float, sigma: float, U: float) -> float:
    return float(
        U * stretched_exponential.evaluate(s=s, sigma=sigma, ell=1, beta=1) / _total_rate(sigma, 1)
    )


@erratum(
    "E11",
    57,
    ell,
    printed=sp.log(U / sigma),
    right=sp.log(sigma / U),
    note="The ratio in the logarithm to which ℓ is likened is upside down.",
    witness={"sigma": 0.01, "U": 1e-5},
    route="solving for the total rate U in equation 57 at β = 1",
)
def rarity_offset(sigma: float, U: float) -> float:
    return optimize.brentq(lambda ell: np.log(_total_rate(sigma, ell) / U), -50, 50)


@erratum(
    "T6",
    64,
    exponent,
    printed=1,
    relation="<",
    right=2 / beta,
    note="For short tails, clonal interference is said to give a speed that grows as a power of "
    "ln N below 1. The power is 2/β, which is below 1 only for β > 2.",
    witness={"beta": 1.5},
    route="the slope of equations 55 and 64 at large L",
    tolerance=1e-4,
)
def interference_exponent(beta: float) -> float:
    effects = interference_effect.evaluate(L=[1e6, 2e6], ell=7, sigma=0.01, beta=beta)
    slower, faster = np.asarray(speed_interference.evaluate(s=effects))
    return np.log2(faster / slower)


@erratum(
    "E12",
    69,
    exponent,
    printed=(3 - 2 * beta) / (2 - beta),
    right=(3 * beta - 2) / (2 - beta),
    note="The supply of predominant mutations grows as this power of N. The printed power does "
    "not vanish at β = 2/3, as the argument needs.",
    witness={"beta": 0.8},
    route="maximising equation 65 at large L",
    tolerance=1e-4,
)
def supply_exponent(beta: float) -> float:
    large, offset = 1e7, 7

    def slowness(rarity: float) -> float:
        effect = (rarity - offset) ** (1 / beta)
        return float(-speed_of_effect.evaluate(s=effect, L=large, Lambda=rarity))

    best = optimize.minimize_scalar(slowness, bounds=(2 * offset, 2 * large))
    return 1 - best.x / large


@erratum(
    "E13",
    71,
    sigma,
    printed=sp.Rational(1, 10),
    right=sp.Rational(1, 100),
    note="The scale of the three-class example is given as 10 × 10⁻² for 10⁻².",
    witness=_EXAMPLE,
    route="fitting an exponential to the three classes",
    tolerance=0.02,
)
def example_scale(**example: float) -> float:
    rates, effects = ([example[x.name] for x in group] for group in (_RATES, _EFFECTS))
    return -1 / np.polyfit(effects, np.log(rates), 1)[0]


@erratum(
    "T9",
    71,
    symbol("v_s", positive=True),
    printed=sp.Float("3.5e-7"),
    right=None,
    note="The speeds of the three-class example do not follow from the formulas. Shown is the "
    "first. Equation 43 falls further from it, on the other side.",
    witness={"N": 1e5, "s": 1e-3, "U": 9e-6},
    route="solving equations 38, 40 and 41",
    tolerance=0.015,
)
def example_speed(N: float, **rates: Any) -> float:
    lead = optimize.brentq(lambda q: lead_equation.evaluate(N=N, q=q, **rates) - q, 1.5, 10)
    return float(speed_from_tau.evaluate(tau=mean_tau.evaluate(q=lead, **rates), s=rates["s"]))


@erratum(
    "R4",
    71,
    symbol("p_I", positive=True),
    printed=supply,
    right=1 - sp.exp(-supply),
    note="The chance of interference is given as the expected number λ of interfering "
    "mutations, which can exceed 1. The next formula uses λ without defining it.",
    witness={"supply": 3},
    route="adding up equation 22 from one mutation on",
)
def interference_chance(supply: float) -> float:
    return sum(chance_of(count, sp.Float(supply)) for count in range(1, 40))


slip(
    "R5",
    53,
    printed="one symbol for the rate at which larger mutations establish and, later, arise",
    right="equation 53 needs the rate at which they establish",
)
slip("R10", 55, printed="La", right="Λ")
