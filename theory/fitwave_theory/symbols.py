"""The paper's symbols, for writing formulas of your own. ``U`` is the paper's U_b.

Examples
--------
>>> import fitwave as fw
>>> fw.equations[2].expr.subs(fw.symbols.N, 1000)
1000*U*s**2
"""

import sympy as sp

from fitwave_theory.records.notation import symbol

__all__ = [
    "L", "N", "U", "a", "beta", "ell", "mu", "n", "q", "s", "sigma", "t", "tau", "v", "w", "z",
    "zeta",
]  # fmt: skip

N = symbol("N", positive=True)
U = symbol("U", "U_b", positive=True)
s = symbol("s", positive=True)
q = symbol("q", positive=True)
v = symbol("v", positive=True)
w = symbol("w", positive=True)
t = symbol("t", real=True)
z = symbol("z", real=True)
n = symbol("n", nonnegative=True)
a = symbol("a", positive=True)
mu = symbol("mu", real=True)
tau = symbol("tau", real=True)
zeta = symbol("zeta", positive=True)

L = symbol("L", positive=True)
ell = symbol("ell", r"\ell", positive=True)
sigma = symbol("sigma", positive=True)
beta = symbol("beta", positive=True)
t_prime = symbol("t_prime", "t'", real=True)
n_q = symbol("n_q", alias="n", positive=True)
tau_q = symbol("tau_q", alias="tau", real=True)
mean_tau_q = symbol("mean_tau_q", r"\langle\tau_q\rangle", alias="tau", positive=True)

G = sp.Function("G")
H = sp.Function("H")
P = sp.Function("P")
f = sp.Function("f")
