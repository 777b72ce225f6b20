"""The crossover between small and large populations (equations 46 to 49)."""

import sympy as sp

from fitwave_theory.paper.steady_state.concurrent import speed_from_tau
from fitwave_theory.paper.steady_state.successional import p_survive, speed_successional
from fitwave_theory.records.comparisons import logarithm
from fitwave_theory.records.derivation import Derivation, Step, derivation
from fitwave_theory.records.equation import record
from fitwave_theory.records.notation import symbol
from fitwave_theory.symbols import N, U, f, mean_tau_q, s, t, v

c = symbol("c", positive=True)
tau_2 = symbol("tau_2", alias="tau", positive=True)

_SUPPLY = sp.Integral(U * f(t), (t, 0, tau_2))
_MODERATE = "Ns ≫ 1, s ≪ 1 and a lead between 1 and 2, that is NU below about 1."


@record(
    46,
    "logistic-feeding",
    "asymptotic",
    f(t),
    N * sp.exp(s * t) / (N * s + sp.exp(s * t)),
    meaning="The size of a sweeping class, a time t after it established at size 1/s.",
    validity="Ns ≫ 1, with no third class common enough to move the mean.",
)
def logistic_feeding() -> Derivation:
    rate = s * f(t) * (1 - f(t) / N)
    y = sp.Function("y")
    linear = sp.expand(-(y(t) ** 2) * rate.subs(f(t), 1 / y(t)))
    exact = sp.simplify(1 / sp.dsolve(y(t).diff(t) - linear, ics={y(0): s}).rhs)
    # Time is counted from the middle of the sweep, so that the limit keeps the whole curve.
    middle = sp.log(N * s) / s
    shape = sp.limit(sp.simplify(exact.subs(t, t + middle) / N), N, sp.oo)
    return derivation(
        Step("The class leads the mean by s times the share of the others.", f(t).diff(t), rate),
        Step("Solve from size 1/s.", f(t), exact),
        Step(
            "Let Ns grow at a fixed stage of the sweep.",
            f(t),
            sp.simplify(N * shape.subs(t, t - middle)),
            r"\approx",
        ),
    )


@record(
    47,
    "second-establishment",
    "heuristic",
    _SUPPLY,
    c / s,
    meaning="The next class establishes once the supply of mutants has yielded c survivors.",
    validity=_MODERATE + " The constant c is of order one.",
    relation="=",
)
def second_establishment() -> Derivation:
    survival = sp.cancel(speed_successional.derived / (N * U * s))
    return derivation(
        Step("By equation 2, this share of mutants survives.", p_survive, survival, r"\approx"),
        Step("Ask for c survivors.", _SUPPLY, c / survival),
    )


@record(
    48,
    "tau-moderate",
    "asymptotic",
    tau_2,
    (sp.log(N * s) + sp.log(sp.exp(c / (U * N)) - 1)) / s,
    meaning="The time between establishments when the feeding class saturates on the way.",
    validity=_MODERATE,
)
def tau_moderate() -> Derivation:
    growth, Ns, NU = sp.symbols("growth Ns NU", positive=True, cls=sp.Dummy)
    integrand = sp.cancel((U * logistic_feeding.derived).subs(t, sp.log(growth) / s) / (s * growth))
    primitive = sp.integrate(integrand, growth)
    supply = primitive - primitive.subs(growth, 1)
    (solved,) = sp.solve(supply - second_establishment.derived, growth)
    scaled = sp.simplify(solved.subs({s: Ns / N, U: NU / N}))
    leading = (Ns * sp.limit(scaled / Ns, Ns, sp.oo)).subs({Ns: N * s, NU: N * U})
    return derivation(
        Step("Integrate equation 46.", _SUPPLY, supply.subs(growth, sp.exp(s * tau_2))),
        Step("Solve equation 47.", sp.exp(s * tau_2), solved),
        Step("Let Ns grow at fixed NU.", tau_2, logarithm(leading) / s, r"\approx"),
    )


@record(
    49,
    "speed-moderate",
    "asymptotic",
    v,
    s**2 / (sp.log(N * s) + 1 / (N * U)),
    meaning="The speed when a wait for a surviving mutant alternates with its sweep.",
    validity=_MODERATE,
)
def speed_moderate() -> Derivation:
    interval = tau_moderate.derived.subs(c, 1)
    wait, remainder = 1 / (N * U), sp.Dummy("remainder", positive=True)
    excess = (s * interval - wait).subs(U, remainder / N)
    short = (wait + sp.limit(excess, remainder, 0)) / s
    return derivation(
        Step("Equation 48 meets equation 2 if c = 1.", tau_2, interval, r"\approx"),
        Step("Drop the terms that vanish as NU → 0.", tau_2, short, r"\approx"),
        Step("Use equation 40.", v, speed_from_tau.derived.subs(mean_tau_q, short), r"\approx"),
    )
