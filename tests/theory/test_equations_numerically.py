"""The records against plain numerics, in case sympy and a stated formula should err alike."""

import numpy as np
import pytest
from scipy import integrate, linalg, optimize, stats

import fitwave as fw

eq = fw.equations
pytestmark = pytest.mark.filterwarnings("ignore::fitwave.ValidityWarning")


def master_equation(s, t, start, supply=0.0, largest=250):
    """The law of the size, from the forward equation; the records use the backward one."""
    sizes = np.arange(largest)
    rates = np.diag(sizes[1:] * 1.0, 1) + np.diag(sizes[:-1] * (1 + s) + supply, -1)
    return sizes, linalg.expm((rates - np.diag(rates.sum(axis=0))) * t)[:, start]


@pytest.mark.parametrize("s", [0.1, 0, -0.3])
def test_a_single_mutant(s):
    point = {"s": s, "t": 5}
    sizes, law = master_equation(**point, start=1)
    assert eq[11].evaluate(z=0.7, **point) == pytest.approx(law @ 0.7**sizes)
    assert eq[12].evaluate(n=sizes[1:40], **point) == pytest.approx(law[1:40])
    assert eq[13].evaluate(**point) == pytest.approx(law[0])
    assert eq[15].evaluate(**point) == pytest.approx(law @ sizes)
    assert eq[16].evaluate(**point) == pytest.approx(law @ sizes / (1 - law[0]))


@pytest.mark.parametrize("s", [0.1, 0, -0.3])
def test_the_weight_of_a_lineage(s):
    def weighted(w):
        return np.exp(-w) * eq[84].evaluate(s=s, w=w)

    assert integrate.fixed_quad(weighted, 0, 25, n=60)[0] == pytest.approx(
        eq[85].evaluate(s=s, z=1)
    )
    assert eq[85].evaluate(s=s, z=0) == pytest.approx(eq[13].evaluate(s=s, t=1e9))
    assert eq[86].evaluate(s=s, w=1e3) == pytest.approx(eq[84].evaluate(s=s, w=1e3), 1e-3, abs=0)


@pytest.mark.parametrize("s", [0.1, 0, -0.3])
def test_the_first_class(s):
    sizes, law = master_equation(s, 5, start=0, supply=0.5)
    assert eq[50].evaluate(N=5e4, U=1e-5, s=s, t=5) == pytest.approx(law @ sizes)


def test_the_establishment_time_has_mass_one_and_its_mean():
    times = np.linspace(-60, 400, 2000)
    density = eq[19].evaluate(s=0.1, tau=times)
    assert integrate.trapezoid(density, times) == pytest.approx(1)
    assert integrate.trapezoid(times * density, times) == pytest.approx(eq[20].evaluate(s=0.1))


def test_the_nose_at_q_2_where_its_law_is_elementary():
    point = {"q": 2, "s": 0.01, "U": 1e-5, "t": 900}
    size = stats.levy(scale=eq[36].evaluate(**point) ** 2 / 2)
    logs = np.linspace(-5, 90, 4000)
    weights = size.pdf(np.exp(logs)) * np.exp(logs) * (logs[1] - logs[0])
    times = eq[34].evaluate(n=np.exp(logs), **point)
    mean = weights @ times
    assert eq[38].evaluate(**point) == pytest.approx(mean)
    assert eq[39].evaluate(**point) == pytest.approx(weights @ (times - mean) ** 2)


def surviving_size(x):
    point = {"s": 0.1, "t": 10 * np.log(x)}
    exact = eq[12].evaluate(n=10 * x, **point) / (1 - eq[13].evaluate(**point))
    return eq[14].evaluate(n=10 * x, **point) / exact


def stable_limit(x):
    point = {"U": 1e-3, "nu": 1, "R1": 0.5 / x, "R2": 1 / x, "zeta": 1 / x**3, "t": 0}
    return np.log(eq[29].evaluate(**point)) / np.log(eq[28].evaluate(**point))


def lead_and_speed(x):
    point = {"N": 100 * np.exp(0.4 * x), "s": 0.01, "U": 0.01 * np.exp(-0.2 * x)}
    lead = optimize.brentq(lambda q: eq[41].evaluate(q=q, **point) - q, 2, 20)
    speed = eq[40].evaluate(tau=eq[38].evaluate(q=lead, **point), s=0.01)
    return eq[42].evaluate(**point) / lead, eq[43].evaluate(**point) / speed


def tail(beta, ell, numbers):
    def ratios(x):
        def slowness(power):
            return -eq[65].evaluate(s=power ** (1 / beta), L=x, Lambda=ell + power)

        best = optimize.minimize_scalar(slowness, bounds=(0, 2 * x), options={"xatol": 1e-9})
        exact = best.x ** (1 / beta), -best.fun, 2 * x / (ell + best.x)
        point = {"L": x, "N": np.exp(x / 2), "sigma": 1, "ell": ell, "beta": beta}
        # N itself would overflow, so equation 62, which is linear in ln N, gets half of L.
        scale = [2 if number == 62 else 1 for number in numbers]
        return np.multiply([eq[number].evaluate(**point) for number in numbers], scale) / exact

    return ratios


@pytest.mark.parametrize(
    "ratio",
    [
        surviving_size,
        stable_limit,
        lead_and_speed,
        tail(2, 1, (61, 62, 63)),
        tail(0.8, 1, (66, 68, 69)),
    ],
    ids=["14", "29", "42-43", "61-63", "66-69"],
)
def test_the_error_of_an_asymptotic_form_falls_as_one_over_its_large_parameter(ratio):
    near, far = (np.subtract(ratio(x), 1) for x in (100, 1000))
    assert near / far == pytest.approx(10, rel=0.15)
