"""The closure's equations, derived from the two models. The solver is tested against these.

Mutation enters linearly, so each equation is derived for one effect s and holds for a
distribution once its mutation terms are averaged over s.
"""

import sympy as sp

from fitwave_theory.paper.single_mutant.master_equation import EVENT_RATES, dt
from fitwave_theory.records.derivation import Derivation, Step, derivation
from fitwave_theory.symbols import U, f, s, v

x = sp.Symbol("x", real=True)
T, Y, E = sp.symbols("T Y E", positive=True)
w, c, p, rate = (sp.Function(name) for name in ("w", "c", "p", "r"))
_small = sp.Symbol("epsilon", positive=True)


def _first_order(expr: sp.Expr, small: sp.Symbol) -> sp.Expr:
    return expr.diff(small).subs(small, 0).doit()


def branching_survival() -> Derivation:
    """v w′ for the branching model, from the first event in the life of one individual."""
    # While the lineage is rare, the mean fitness moves on without it: x falls by v dt.
    here, mutated = 1 - w(x - v * dt), 1 - w(x + s - v * dt)
    events = [(r.subs(s, x), here**offspring) for offspring, r in EVENT_RATES.items()]
    events.append((U, mutated))
    lost = (1 - sum(r for r, _ in events) * dt) * here + sum(r * dt * then for r, then in events)
    (slope,) = sp.solve(_first_order(lost, dt), w(x).diff(x))
    return derivation(
        Step(
            "A lineage is lost if all that its founder leaves after dt are lost, each on its own.",
            1 - w(x),
            lost,
        ),
        Step("The terms of first order in dt must cancel.", v * w(x).diff(x), sp.expand(v * slope)),
    )


def wright_fisher_survival() -> Derivation:
    """v w′ for the Wright-Fisher model, to leading order in weak selection."""
    count = sp.Symbol("k", integer=True, nonnegative=True)
    mean, loss = sp.symbols("m z", positive=True)
    poisson = sp.exp(-mean) * sp.summation(
        (mean * loss) ** count / sp.factorial(count), (count, 0, sp.oo)
    )
    child = (1 - U) * w(x - v) + U * w(x + s - v)
    lost = sp.powsimp(poisson).subs({mean: sp.exp(x), loss: 1 - child})
    here, ahead, slope, slope_ahead = sp.symbols("w_0 w_s d_0 d_s")
    local = {w(x): here, w(x - v): here - v * slope, w(x + s - v): ahead - v * slope_ahead}
    weak = {y: _small * y for y in (x, U, here, ahead)} | {v: _small**2 * v}
    balance = (1 - w(x) - lost).xreplace(local).xreplace(weak)
    (solved,) = sp.solve(balance.diff(_small, 2).subs(_small, 0), slope)
    return derivation(
        Step("An individual has a Poisson number of offspring with mean eˣ.", 1 - w(x), lost),
        Step(
            "With x, s, U and w of order ε, v is of order ε², and the terms in ε² must cancel.",
            v * w(x).diff(x),
            sp.expand(v * solved).subs({here: w(x), ahead: w(x + s)}),
        ),
    )


def density() -> Derivation:
    """−v f′, from the line of descent that survives. Its density is p = w f."""
    # Both models have this form, with c = 1 + x or c = 1/2.
    linear = branching_survival().result.subs(w(x) ** 2, 0)
    slope = (linear - c(x) * w(x) ** 2) / v
    jump = _first_order(U * dt * w(x + s - v * dt) / w(x), dt)
    arriving = rate(x - s) * p(x - s)
    stays = (1 - rate(x + v * dt) * dt) * p(x + v * dt)
    steady = _first_order(stays + arriving * dt, dt)
    in_f = steady.replace(rate, sp.Lambda(x, jump)).replace(p, sp.Lambda(x, w(x) * f(x))).doit()
    (solved,) = sp.solve(in_f.subs(w(x).diff(x), slope), f(x).diff(x))
    return derivation(
        Step(
            "Given that a lineage survives, by Bayes's rule it mutates at the rate", rate(x), jump
        ),
        Step(
            "Between mutations it falls behind. In a steady state p does not change.",
            sp.Integer(0),
            steady,
        ),
        Step(
            "An individual is the ancestor with probability w, so p = w f. Eliminate w′.",
            -v * f(x).diff(x),
            sp.expand(-v * solved),
        ),
    )


def survivors(gain: sp.Expr) -> Derivation:
    """Y = N ∫ w f dx, if a head start s multiplies that sum by `gain`.

    `gain` is 1 + T s where lineages drift apart gradually, and exp(T s) under strong
    interference, where a head start compounds for the time T from the nose to the mean.
    """
    (needed,) = sp.solve(Y * gain - E, s)
    power = sp.Symbol("k", positive=True)
    moment = sp.integrate(E**power * sp.exp(-E), (E, 0, sp.oo))
    means = {sp.log(E): moment.diff(power).subs(power, 0), E: moment.subs(power, 1)}
    # Either gain makes the head start linear in E or in ln E.
    mean = sp.expand(needed).xreplace(means)
    (steady,) = sp.solve(mean, Y)
    return derivation(
        Step(
            "Survivors are Poisson, so with a head start s all are lost with probability "
            "exp(−Y × gain). With E exponentially distributed, the head start needed is",
            s,
            needed,
        ),
        Step("A wave that neither gains nor loses needs none on average.", sp.Integer(0), mean),
        Step("Solve for the expected number of survivors.", Y, steady),
    )
