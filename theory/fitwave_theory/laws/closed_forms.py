"""The integrals of equation 25 in closed form.

sympy's general integrator can run for hours on them. Two families are done here instead, and
quickly: sums of t^m exp(at), and ratios of polynomials in an exponential.
"""

import sympy as sp

from fitwave_theory.laws.feeding import Piece
from fitwave_theory.symbols import t, t_prime

_y = sp.Dummy("y", positive=True)
_A, _B = sp.symbols("A B", positive=True, cls=sp.Dummy)
_HIGHEST_POWER = 4


def exponential_rate(term: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """The a of a term c·exp(ax), or None for any other term."""
    rate = sp.cancel(sp.powsimp(term.diff(x) / term))
    return None if rate.has(x) else sp.factor(rate)


def _exponentials_apart(product: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The factors that are exponentials, and the rest."""
    kinds = sp.sift(sp.Mul.make_args(product), lambda x: isinstance(x, sp.exp), binary=True)
    return sp.Mul(*kinds[0]), sp.Mul(*kinds[1])


def _rational(integrand: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """A primitive and its value at −∞, if the integrand is rational in y = exp(gt')."""
    powers = [x for x in integrand.atoms(sp.exp) if x.has(t_prime)]
    rates = [sp.factor(x.exp.diff(t_prime)) for x in powers]
    if not rates or any(rate.has(t_prime) for rate in rates):
        return None
    ratios = [sp.cancel(rate / rates[0]) for rate in rates]
    if not all(ratio.is_Rational for ratio in ratios):
        return None
    base = abs(rates[0]) * sp.gcd(ratios) if len(ratios) > 1 else abs(rates[0])
    orders = [sp.cancel(rate / base) for rate in rates]
    if not all(order.is_Integer and abs(order) <= _HIGHEST_POWER for order in orders):
        return None
    in_y = {x: x.subs(t_prime, 0) * _y**order for x, order in zip(powers, orders, strict=True)}
    ratio = integrand.xreplace(in_y) / (base * _y)
    if ratio.has(t_prime) or not ratio.is_rational_function(_y):
        return None
    # Constants such as exp(3) would make the partial fractions slow.
    names = {x: sp.Dummy(positive=True) for x in ratio.atoms(sp.exp, sp.log) if not x.has(_y)}
    ratio = sp.factor(ratio.xreplace(names))
    if any(sp.degree(factor, _y) > 2 for factor, _ in sp.factor_list(sp.denom(ratio), _y)[1]):
        return None
    primitive = sp.S.Zero
    for term in sp.Add.make_args(sp.apart(ratio, _y)):
        factor, rest = sp.factor(term).as_independent(_y, as_Add=False)
        primitive += factor * sp.integrate(rest, _y)
    if primitive.has(sp.I, sp.RootSum) or sp.cancel(primitive.diff(_y) - ratio) != 0:
        return None
    bottom = -sp.oo if sp.denom(ratio).subs(_y, 0) == 0 else primitive.subs(_y, 0)
    back = {name: x for x, name in names.items()}
    primitive = primitive.subs(sp.log(_y), base * t_prime).subs(_y, sp.exp(base * t_prime))
    return primitive.xreplace(back), bottom.xreplace(back)


def _exponential(term: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """A primitive and its value at −∞, for a polynomial times an exponential."""
    growth, polynomial = _exponentials_apart(term)
    rate = exponential_rate(growth, t_prime)
    if rate is None or not polynomial.is_polynomial(t_prime):
        return None
    if rate == 0:
        return sp.integrate(term, t_prime), -sp.oo
    orders = range(sp.degree(polynomial, t_prime) + 1)
    by_parts = sum(polynomial.diff(t_prime, k) / (-rate) ** k for k in orders)
    return growth * by_parts / rate, sp.Piecewise((0, rate > 0), (-sp.oo, True))


def _hypergeometric(term: sp.Expr, rate: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """A primitive of c·exp(at')/(A + B exp(rate·t')), from its geometric series."""
    constant, varying = _A, _B
    if rate.is_negative:  # Then it is the constant that is small in the past.
        term, rate, constant, varying = sp.powsimp(term * sp.exp(-rate * t_prime)), -rate, _B, _A
    growth = exponential_rate(term, t_prime)
    if growth is None or ((index := sp.factor(growth / rate)).is_integer and index <= 0):
        return None
    series = sp.hyper([1, index], [1 + index], -varying * sp.exp(rate * t_prime) / constant)
    return term * series / (growth * constant), sp.S.Zero


def _primitives(f: sp.Expr, kernel: sp.Expr, rate: sp.Expr) -> list[tuple[sp.Expr, sp.Expr] | None]:
    """Primitives that add up to one of f times the kernel. None stands for a term without one."""
    terms = [sp.powsimp(x) for x in sp.Add.make_args(sp.expand(f))]
    if rate == 0 and not kernel.is_polynomial(t_prime):
        # A neutral lineage's kernel is one over a line, which gives a constant f a logarithm.
        line = sp.cancel(1 / kernel)
        return [
            None if f.has(t_prime) else (f * sp.log(line) / line.diff(t_prime).cancel(), -sp.oo)
        ]
    if kernel.has(_A):
        return [_rational(term * kernel) or _hypergeometric(term, rate) for term in terms]
    products = (sp.powsimp(x * y) for x in terms for y in sp.Add.make_args(sp.expand(kernel)))
    return [_exponential(product) or _rational(product) for product in products]


def integral(stretches: list[Piece], lineage: sp.Expr, rate: sp.Expr) -> sp.Expr | None:
    """The integral of f(t') times `lineage` up to t, or None if it is in neither family.

    `lineage` is a function of the age t − t', written in t: either a polynomial in
    exp(rate·t), or one over a linear function of exp(−rate·t). At rate 0, t stands in
    for each exponential.
    """
    decay = sp.Dummy("decay", positive=True)
    inverse = sp.cancel(1 / lineage.subs(t, -sp.log(decay) / rate)) if rate != 0 else decay
    names, kernel = {}, lineage.subs(t, t - t_prime)
    if inverse.is_polynomial(decay) and inverse.subs(decay, 0) != 0:
        slope, intercept = map(sp.factor, sp.Poly(inverse, decay).all_coeffs())
        names = {_A: intercept, _B: slope * sp.exp(-rate * t)}
        kernel = 1 / (_A + _B * sp.exp(rate * t_prime))
    earlier, branches = sp.S.Zero, []
    for start, end, f in stretches:
        found = _primitives(f.subs(t, t_prime), kernel, rate) if f != 0 else []
        parts = [part for part in found if part is not None]
        if len(parts) < len(found):
            return None
        primitive = sp.Add(*(part[0] for part in parts))
        bottom = (
            primitive.subs(t_prime, start) if start.is_finite else sp.Add(*(x for _, x in parts))
        )
        if bottom is -sp.oo:
            return sp.oo
        so_far = _tidy((earlier + primitive.subs(t_prime, t) - bottom).xreplace(names))
        branches.append((so_far, t <= end))
        if end.is_finite:
            earlier += primitive.subs(t_prime, end) - bottom
    return sp.Piecewise(*branches)


def _one_logarithm(total: sp.Expr) -> sp.Expr:
    """Gather the terms ±ln x of a sum into one logarithm, with exponentials taken out of it."""
    logs = [x for x in total.args if isinstance(x, sp.log) or isinstance(-x, sp.log)]
    if len(logs) < 2:
        return total
    growth, inside = _exponentials_apart(sp.factor(sp.Mul(*map(sp.exp, logs))))
    exponent = sp.expand_log(sp.log(growth), force=True)
    top, bottom = (
        sp.collect(x.expand(), list(sp.ordered(x.atoms(sp.exp))), sp.factor)
        for x in sp.fraction(inside)
    )
    return total - sp.Add(*logs) + exponent + sp.log(top / bottom)


def _tidy(expr: sp.Expr) -> sp.Expr:
    merged = sp.factor_terms(sp.powsimp(expr, combine="exp", deep=True))
    return merged.replace(lambda x: x.is_Add, _one_logarithm)
