"""Measure the laws against digits and the branching process (docs/validation/laws.md).

Run as ``python validation/laws.py``. It takes about two minutes.
"""

import math

import numpy as np
import sympy as sp
from scipy import stats

import fitwave as fw

SAMPLES = 40_000
laws, t = fw.laws, fw.symbols.t


def exact_nose(q: float, s: float) -> object:
    nose = fw.FedClass(fw.equations[26].expr, s=fw.symbols.q * fw.symbols.s)
    return nose.subs(q=q, s=s, U=1e-5).establishment_time


def fed(f: sp.Expr) -> object:
    return fw.FedClass(f, s=0.02, U=1e-5).establishment_time


def agreement() -> None:
    cases = {
        "MutantSize(0.05, 60, surviving=True)": laws.MutantSize(0.05, 60, surviving=True),
        "TauEst(0.05)": laws.TauEst(0.05),
        "Weight(0.01)": laws.Weight(0.01),
        "Tau1(1e5, 1e-5, 0.01)": laws.Tau1(1e5, 1e-5, 0.01),
        "NoseSize(3, 0.01, 1e-5, 1500)": laws.NoseSize(3, 0.01, 1e-5, 1500),
        "TauQ(1.1, 0.01, 1e-5)": laws.TauQ(1.1, 0.01, 1e-5),
        "TauQ(3, 0.01, 1e-5)": laws.TauQ(3, 0.01, 1e-5),
        "TauQ(250, 0.0004, 1e-5)": laws.TauQ(250, 0.0004, 1e-5),
        "FedClass, the nose at q = 3": exact_nose(3, 0.01),
        "FedClass, the nose at q = 250": exact_nose(250, 0.0004),
        "FedClass, constant": fed(1e5 * sp.Heaviside(t)),
        "FedClass, logistic": fed(1e5 / (1 + 1000 * sp.exp(-0.01 * t))),
        "FedClass, seasonal": fed(1e5 * (1 + sp.sin(t / 50)) * sp.Heaviside(t)),
        "FedClass, Gaussian pulse": fed(1e5 * sp.exp(-((t / 50) ** 2))),
    }
    chances = np.arange(1, 200) / 200
    print(f"{SAMPLES} simulated samples each: largest gap in the cdf, and its Kolmogorov p-value")
    for seed, (name, law) in enumerate(cases.items()):
        points = law.ppf(chances)
        points = points[np.isfinite(points)]
        seen = np.searchsorted(np.sort(law.simulate(SAMPLES, seed=seed)), points, side="right")
        gap = abs(seen / SAMPLES - law.cdf(points)).max()
        print(
            f"{name:40} {gap:.4f}  {stats.kstwobign.sf(gap * math.sqrt(SAMPLES)):.2g}", flush=True
        )


def accuracy() -> None:
    print("Largest relative error of floats against digits=16, at tails from 1e-100 to 0.3")
    tails = np.array([1e-100, 1e-20, 1e-4, 0.3])
    for law in [
        *(laws.TauQ(q, 0.0004, 1e-5) for q in (1.1, 3, 30, 250)),
        laws.TauEst(0.01),
        laws.Tau1(1e8, 1e-5, 0.01),
        laws.Weight(0.01),
    ]:
        points = np.append(law.ppf(tails), law.isf(tails))
        errors = [
            abs(f(points) / f(points, digits=16) - 1).max() for f in (law.pdf, law.cdf, law.sf)
        ]
        print(f"{repr(law).split(':')[0]:40} {float(max(errors)):.0e}", flush=True)


if __name__ == "__main__":
    accuracy()
    agreement()
