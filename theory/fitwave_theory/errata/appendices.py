"""Errors in the text of the preprint's appendices."""

import mpmath
import sympy as sp

from fitwave_theory.laws.stable import TauQLaw
from fitwave_theory.notation import Var, symbol
from fitwave_theory.paper.appendices.finite_time import NOSE_RATES
from fitwave_theory.paper.appendices.fluctuations import establishment_offset
from fitwave_theory.paper.appendices.weight import DENSITY, weight_tail, weight_transform
from fitwave_theory.paper.fed_class.exponential import exponential_feeding_rescaled, u
from fitwave_theory.records.erratum import erratum, slip
from fitwave_theory.records.evaluation import compiled
from fitwave_theory.symbols import P, U, q, s, w, z, zeta

t_s = symbol("t_s", positive=True)
mean_t_s = symbol("mean_t_s", r"\langle t_s\rangle", positive=True)


@erratum(
    "T1",
    79,
    symbol("chance_negative", r"\Pr(\Delta < 0)", positive=True),
    printed=sp.S.Half,
    relation="<",
    right=None,
    note="At large q, Δ is said to be rarely negative. It is negative more often than not. What "
    "is said of its mean, its variance and its rare large values stands.",
    witness={"q": 100, "s": 1e-4, "U": 1e-8},
    route="the Lévy law of equation 30",
)
def offset_negative(q: float, s: float, U: float) -> float:
    ell = float(mpmath.log(s / U))
    at_zero = establishment_offset.evaluate(q=q, s=s, ell=ell, Delta=0)
    return float(TauQLaw(q, s, U).sf(at_zero))


@erratum(
    "T7",
    79,
    sp.sqrt(Var(t_s)) / mean_t_s,
    printed=1 / (q * s),
    right=sp.pi / (sp.sqrt(3) * q * sp.log(s / U)),
    note="The variations of the time of a sweep, of order 1/(qs), are called fractional. They "
    "are absolute, in generations.",
    witness={"q": 50, "s": 0.001, "U": 1e-6},
    route="adding q independent establishment times",
    tolerance=0.01,
)
def sweep_spread(q: float, s: float, U: float) -> float:
    law = TauQLaw(q, s, U)
    return float((q * law.var()) ** 0.5 / (q * law.mean()))


@erratum(
    "T4",
    85,
    P(w),
    printed=weight_tail._form(printed=True),
    right=DENSITY,
    note="Equation 85 is said to have no analytic inverse, and only the tail shown as printed is "
    "given. The inverse is a Bessel function.",
    witness={"s": 0.1, "w": 2},
    route="inverting equation 85 numerically",
)
def weight_density(**at: float) -> float:
    # Written with two roots, the transform is cut only between its branch points.
    (root,) = (x for x in weight_transform.expr.atoms(sp.Pow) if x.exp == sp.S.Half)
    split = sp.Mul(*(sp.sqrt(z - point) for point in sp.solve(root.base, z)))
    transform = compiled(weight_transform.expr.subs(root, split), (z, s), "mpmath")
    return float(mpmath.invertlaplace(lambda x: transform(x, at["s"]), at["w"]))


@erratum(
    "T2",
    90,
    symbol("correction", r"\mathrm{correction}", positive=True),
    printed=sp.Rational(1, 10),
    relation="<",
    right=q / sp.pi * sp.sin(sp.pi / q) * (U / s) ** (1 / q),
    note="At ζ = qU, the second term of equation 89 is said to be small beside the first if "
    "U/(qs) is small; here small is taken as below a tenth. That needs q ≪ ln(s/U).",
    witness={"q": 10, "s": 1e-3, "U": 1e-6},
    route="quadrature of the part of equation 28 below ζ",
    tolerance=0.005,
)
def finite_time_correction(**nose: float) -> float:
    (integral,) = exponential_feeding_rescaled.expr.atoms(sp.Integral)
    integrand = compiled(integral.function.subs(NOSE_RATES).subs(zeta, 0), (u, q, s), "mpmath")

    def over(*logs: float) -> float:
        # In ln u both ends decay exponentially.
        def weighted(x: float) -> float:
            return mpmath.exp(x) * integrand(mpmath.exp(x), nose["q"], nose["s"])

        return float(mpmath.quad(weighted, logs))

    edge = float(mpmath.log(nose["q"] * nose["U"]))
    below = over(-300, -50, edge)
    return below / (below + over(edge, 0, 50))


slip(
    "R6",
    75,
    printed="s/U ≫ 1 may fail for a small number ℓ of mutations left",
    right="even for a small one; with U = ℓμ it fails first for a large one",
)
slip("R7", 79, printed="no sign between t_s and qτ_q", right="t_s ≈ qτ_q")
slip("R8", 81, printed="ȳ for a fitness, where elsewhere it counts mutations", right="sȳ")
slip("R9", 98, printed="the lead is greatest just before an establishment", right="just after")
