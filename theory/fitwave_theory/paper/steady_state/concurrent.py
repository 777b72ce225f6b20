"""The lead and speed of a large population (equations 40 to 43, and 72)."""

import sympy as sp

from fitwave_theory.paper.nose.establishment_time import mean_tau, nose_size
from fitwave_theory.records.derivation import Derivation, Step, derivation
from fitwave_theory.records.equation import Misprint, record
from fitwave_theory.records.notation import symbol
from fitwave_theory.symbols import L, N, U, ell, mean_tau_q, q, s, t, tau, v

j = symbol("j", integer=True, positive=True)
i = symbol("i", integer=True, positive=True)
n_behind = symbol("n_behind", "n_{q-j}", positive=True)

LOGARITHMS = {L: sp.log(N * s), ell: sp.log(s / U)}
_LARGE = "q > 2, qs ≪ 1, Ns ≫ 1 and s/U ≫ 1."
_VERY_LARGE = "ln(Ns) and ln(s/U) both large, with NU > 1 and qs ≪ 1."


def _leading_order(expr: sp.Expr, power: int) -> sp.Expr:
    """The term of that power in L and ℓ, as they grow together at fixed q and s."""
    scale = sp.Dummy("scale", positive=True)
    logs = sp.expand_log(expr, force=True).subs(
        {sp.log(N): scale * L - sp.log(s), sp.log(U): sp.log(s) - scale * ell}
    )
    return sp.limit(sp.cancel(logs / scale**power), scale, sp.oo)


@record(
    40,
    "speed-from-tau",
    "definition",
    v,
    s / mean_tau_q,
    meaning="The speed of the nose, which in a steady state is the speed of the mean.",
    validity="Any steady state.",
)
def speed_from_tau() -> Derivation:
    gain, elapsed = j * s, sp.summation(mean_tau_q, (i, 1, j))
    return derivation(
        Step("Over j establishments this much time passes on average.", t, elapsed),
        Step("Each one moves the nose by s.", v, gain / elapsed),
    )


def _lead_with(factor: sp.Expr, constant: sp.Expr) -> sp.Expr:
    inside = s / U * factor * sp.sin(sp.pi / q) / (sp.pi * sp.exp(constant / q))
    return 2 * sp.log(N * q * s) / sp.log(inside)


@record(
    41,
    "lead-equation",
    "asymptotic",
    q,
    _lead_with(q, sp.EulerGamma),
    meaning="The lead at which the mean keeps pace with the nose. It has q on both sides.",
    validity=_LARGE,
    misprint=Misprint(
        ("E5", "E6"),
        _lead_with(q - 1, sp.pi),
        "The logarithm has q − 1 for q, from equation 38, and π for Euler's γ in the exponent.",
        {"N": 1e6, "q": 3, "s": 0.01, "U": 1e-5},
    ),
    domain=(q > 1,),
)
def lead_equation() -> Derivation:
    threshold = nose_size.derived.subs(t, tau)
    growth = sp.Sum((q - i) * s * mean_tau_q, (i, 1, j))
    log_growth = sp.factor(growth.doit())
    (last_rung,) = sp.solve(growth.function, i)
    peak = log_growth.subs(j, last_rung)
    lead = sp.factor(q / peak) * sp.log(N / threshold)
    return derivation(
        Step(
            "The class j steps behind the nose has grown for j intervals, and its advantage "
            "fell by s after each.",
            n_behind,
            threshold * sp.exp(growth),
        ),
        Step(
            "The ladder peaks where the advantage reaches zero, and that class holds most of "
            "the population.",
            N,
            threshold * sp.exp(peak),
            r"\approx",
        ),
        Step("Take logarithms and isolate one factor of q.", q, lead, r"\approx"),
        Step("Put in equation 38.", q, lead.subs(mean_tau_q, mean_tau.derived), r"\approx"),
    )


@record(
    42,
    "lead-leading-order",
    "asymptotic",
    q,
    2 * sp.log(N * s) / sp.log(s / U),
    meaning="The lead: the time scale of selection over the time scale of mutation.",
    validity=_VERY_LARGE,
)
def lead_leading_order() -> Derivation:
    lead = _leading_order(lead_equation.derived, 0)
    return derivation(
        Step("In equation 41, let L = ln(Ns) and ℓ = ln(s/U) grow together.", q, lead, r"\approx"),
        Step("Restore the parameters.", q, lead.subs(LOGARITHMS), r"\approx"),
    )


@record(
    43,
    "speed-leading-order",
    "asymptotic",
    v,
    s**2 * (2 * sp.log(N * s) - sp.log(s / U)) / sp.log(s / U) ** 2,
    meaning="The speed of a large population. It grows only as the logarithm of N.",
    validity=_VERY_LARGE,
    restated_as=(73,),
)
def speed_leading_order() -> Derivation:
    speed = _leading_order(speed_from_tau.derived.subs(mean_tau_q, mean_tau.derived), -1)
    substituted = sp.factor(speed.subs(q, _leading_order(lead_equation.derived, 0)))
    return derivation(
        Step("Put equation 38 into equation 40, and let ℓ = ln(s/U) grow.", v, speed, r"\approx"),
        Step("Put in the lead of equation 42, with L = ln(Ns).", v, substituted, r"\approx"),
        Step("Restore the parameters.", v, substituted.subs(LOGARITHMS), r"\approx"),
    )


@record(
    72,
    "lead-simplified",
    "asymptotic",
    q,
    2 * sp.log(N * q * s) / sp.log(s / U),
    meaning="A form of the lead between equations 41 and 42: it keeps q in the numerator only.",
    validity=_VERY_LARGE,
)
def lead_simplified() -> Derivation:
    # Counting N in units of 1/q makes ln(Nqs) the large logarithm, in place of ln(Ns).
    lead = _leading_order(lead_equation.derived.subs(N, N / q), 0).subs(LOGARITHMS).subs(N, N * q)
    return derivation(
        Step("In equation 41, let ln(Nqs) and ln(s/U) grow together.", q, lead, r"\approx")
    )
