"""Appendix C: running out of beneficial mutations (equation 75)."""

import sympy as sp

from fitwave_theory.paper.steady_state.concurrent import lead_leading_order
from fitwave_theory.records.derivation import Derivation, Step, derivation
from fitwave_theory.records.equation import record
from fitwave_theory.records.notation import symbol
from fitwave_theory.symbols import U, s

sites = symbol("sites", r"\ell", alias="ell", positive=True)
site_rate = symbol("site_rate", r"\mu", alias="mu", positive=True)
lead_now = symbol("q_sites", r"q_{\ell}", alias="q", positive=True)
lead_next = symbol("q_next", r"q_{\ell-1}", positive=True)

_DRIFT_OF_LEAD = lead_now * sp.log(sites / (sites - 1))


@record(
    75,
    "slow-depletion",
    "asymptotic",
    _DRIFT_OF_LEAD,
    sp.log(s / ((sites - 1) * site_rate)),
    relation=r"\ll",
    meaning="When a steady state keeps up as mutations are used up. Here ℓ counts those left, "
    "each of rate μ.",
    validity="As equation 42, with U = ℓμ and ℓ > 1.",
    domain=(sites > 1,),
)
def slow_depletion() -> Derivation:
    now, after = (lead_leading_order.derived.subs(U, x * site_rate) for x in (sites, sites - 1))
    change = lead_now * sp.factor(sp.expand_log(1 - after / now, force=True))
    bound = sp.cancel(sp.expand_log(_DRIFT_OF_LEAD, force=True) / change)
    return derivation(
        Step("Equation 42 gives the lead with ℓ mutations left.", lead_now, now, r"\approx"),
        Step("One establishment lowers it by this much.", lead_now - lead_next, change, r"\approx"),
        Step(
            "Ask that the change be far below one.",
            _DRIFT_OF_LEAD,
            sp.logcombine(bound, force=True),
            r"\ll",
        ),
    )
