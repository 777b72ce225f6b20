"""The laws' numbers, against routes that share no code with them."""

import math

import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

import fitwave as fw

laws = fw.laws
CONTINUOUS = {
    "tau-est": laws.TauEst(0.1),
    "tau-1 rare": laws.Tau1(100, 1e-8, 0.01),
    "tau-1 common": laws.Tau1(1e12, 1e-5, 0.01),
    "tau-q 1.1": laws.TauQ(1.1, 0.01, 1e-5),
    "tau-q 250": laws.TauQ(250, 1e-4, 1e-7),
    "nose": laws.NoseSize(3, 0.01, 1e-5, 900),
    "weight": laws.Weight(1e-4),
}
each_law = pytest.mark.parametrize("law", CONTINUOUS.values(), ids=CONTINUOUS)


def close(value, rel):
    return pytest.approx(value, rel=rel, abs=0)


def kanter_cdf(q, x):
    """The Lévy cdf as an integral over an angle."""
    index = 1 - 1 / q

    def log_a(angle):
        ratio = math.sin(index * angle) / math.sin(angle)
        return q * math.log(ratio) + math.log(math.sin(angle / q) / math.sin(index * angle))

    def share(angle):
        return math.exp(-math.exp(min(log_a(angle) - (q - 1) * math.log(x), 700))) / math.pi

    breaks = [0.03, 0.3, 2, 3, 3.1]
    return integrate.quad(share, 0, math.pi, points=breaks, epsabs=0, epsrel=1e-11, limit=200)[0]


def series_sf(q, x):
    """The Lévy sf from its series in 1/x."""
    q = mpmath.mpf(str(q))
    index = 1 - 1 / q
    terms = (
        mpmath.gamma(index * k) * mpmath.sinpi(k / q) / mpmath.factorial(k) / x ** (index * k)
        for k in range(1, 150)
    )
    return mpmath.fsum(terms) / mpmath.pi


def test_levy_where_talbot_inversion_and_scipy_fail():
    assert laws.Levy(10).pdf(0.5) == close(8.2e-8, 1e-3)
    assert laws.Levy(250).pdf(1.05) == close(0.92029, 1e-5)


@pytest.mark.parametrize("q", [1.1, 1.5, 3, 10, 40, 250])
def test_levy_in_both_tails(q):
    law = laws.Levy(q)
    for x in law.ppf([1e-250, 1e-30, 1e-3, 0.5]):
        assert law.cdf(x) == close(kanter_cdf(q, x), 1e-9)
    for x in (3, 1e4, 1e40, 1e290):
        assert law.sf(x) == close(float(series_sf(q, mpmath.mpf(x))), 1e-10)
    assert (law.pdf(np.geomspace(1e-300, 1e300, 300)) >= 0).all()


def test_levy_at_q_2_is_elementary_beyond_underflow():
    x = np.geomspace(1e-200, 1e300, 60)
    exact = -0.25 / x - 1.5 * np.log(x) - math.log(2 * math.sqrt(math.pi))
    assert laws.Levy(2).logpdf(x) == close(exact, 1e-11)


def test_levy_to_fifty_digits():
    with mpmath.workdps(70):
        for x in ("0.0001", "7", "1e30"):
            exact = mpmath.erfc(1 / (2 * mpmath.sqrt(mpmath.mpf(x))))
            assert abs(laws.Levy(2).cdf(float(x), digits=50) / exact - 1) < 1e-50
        assert abs(laws.Levy(250).sf(3, digits=50) / series_sf(250, mpmath.mpf(3)) - 1) < 1e-50
        median = 1 / (2 * mpmath.erfinv(0.5)) ** 2
        assert abs(laws.Levy(2).median(digits=30) / median - 1) < 1e-30


def test_levy_moments():
    law = laws.Levy(3, a=2)
    assert law.mean() == law.var() == law.moment(0.7) == math.inf
    assert law.moment(-1) == close(math.gamma(2.5) / 2**1.5, 1e-14)
    assert law.moment(0.3) == close(fw.equations[37].evaluate(q=3, a=2, mu=0.3), 1e-13)


@each_law
def test_quantiles_invert_both_tails(law):
    p = np.array([1e-100, 1e-9, 0.2, 0.9])
    assert law.cdf(law.ppf(p)) == close(p, 1e-8)
    assert law.sf(law.isf(p)) == close(p, 1e-8)
    assert tuple(law.ppf([0, 1])) == tuple(law.isf([1, 0])) == law.support()


@each_law
def test_density_integrates_to_the_cdf(law):
    for low, high in law.ppf([[0.01, 0.05], [0.4, 0.7], [0.95, 0.97]]):
        mass = integrate.fixed_quad(law.pdf, low, high, n=40)[0]
        assert mass == close(law.cdf(high) - law.cdf(low), 1e-8)


@each_law
def test_floats_agree_with_digits(law):
    early, late = law.ppf(1e-40), law.isf(1e-40)
    assert law.cdf(early) == close(float(law.cdf(early, digits=12)), 1e-8)
    assert law.logsf(late) == close(float(law.logsf(late, digits=12)), 1e-10)


@each_law
def test_draws_follow_the_law(law):
    p = np.array([0.002, 0.1, 0.5, 0.9, 0.998])
    shares = (law.rvs(100_000, random_state=1)[:, None] <= law.ppf(p)).mean(axis=0)
    assert (abs(shares - p) < 4 * np.sqrt(p * (1 - p) / 100_000)).all()


def test_times_have_the_papers_densities_and_moments():
    nose, eq = {"q": 3, "s": 0.01, "U": 1e-5}, fw.equations
    with mpmath.workdps(50):
        for ours, theirs in [
            (laws.TauQ(**nose).mean(digits=40), eq[38].evaluate(**nose, digits=40)),
            (laws.TauQ(**nose).var(digits=40), eq[39].evaluate(**nose, digits=40)),
            (laws.TauEst(0.1).mean(digits=40), eq[20].evaluate(s=0.1, digits=40)),
            (laws.TauEst(0.1).pdf(10, digits=40), eq[19].evaluate(s=0.1, tau=10, digits=40)),
            (
                laws.Tau1(1e4, 1e-5, 0.01).pdf(50, digits=40),
                eq[45].evaluate(N=1e4, U=1e-5, s=0.01, tau=50, digits=40),
            ),
        ]:
            assert abs(ours / theirs - 1) < 1e-40


def test_tau_est_is_gumbel_beyond_underflow():
    gumbel, tau = stats.gumbel_r(-math.log(1.1) / 0.1, 10), np.array([-300, -70, 0, 300])
    assert laws.TauEst(0.1).logcdf(tau) == close(gumbel.logcdf(tau), 1e-12)
    assert laws.TauEst(0.1).logsf(1e5) == close(-1e4 - math.log(1.1), 1e-13)
    assert laws.TauEst(0.1).moment(3) == close(gumbel.moment(3), 1e-10)


def test_nose_size_and_tau_q_are_one_law():
    size = fw.equations[32].evaluate(q=3, s=0.01, t=900, tau=300)
    assert CONTINUOUS["nose"].sf(size) == close(laws.TauQ(3, 0.01, 1e-5).cdf(300), 1e-12)


def test_weight():
    law = laws.Weight(0.1)
    transform = integrate.quad(lambda w: law.pdf(w) * math.exp(-0.5 * w), 0, np.inf)[0]
    assert transform / 1.1 == close(fw.equations[85].evaluate(s=0.1, z=0.5), 1e-8)
    assert law.pdf(1e5) / 1.1 == close(fw.equations[86].evaluate(s=0.1, w=1e5), 1e-5)
    assert (law.pdf(0), law.mean(), law.var()) == close((1.1, 10, 2100), 1e-14)


def test_mutant_size():
    law, n = laws.MutantSize(0.1, 10), np.arange(1500)
    assert law.pmf(n[1:9]) == close(fw.equations[12].evaluate(s=0.1, t=10, n=n[1:9]), 1e-13)
    assert law.cdf(n) == close(np.cumsum(law.pmf(n)), 1e-13)
    assert law.moment(3) == close(law.pmf(n) @ n**3, 1e-12)
    assert law.mean() == close(math.e, 1e-15)
    assert (law.ppf(law.cdf(n[:300])) == n[:300]).all()
    assert (law.isf(law.sf(n)) == n).all()
    assert law.pmf([-1, 2.5]).tolist() == [0, 0]
    assert law.ppf(0.99, digits=20) == law.ppf(0.99)
    assert abs(law.rvs(100_000, seed=1).mean() - math.e) < 4 * law.std() / math.sqrt(100_000)


def test_an_old_lineage_keeps_its_digits():
    law = laws.MutantSize(0.01, 50_000, surviving=True)
    assert law.sf(law.mean()) == close(1 / math.e, 1e-12)
    assert float(law.sf(law.mean(), digits=20)) == close(1 / math.e, 1e-12)


def test_shapes_and_seeds():
    law = CONTINUOUS["tau-est"]
    assert law.pdf(np.zeros((2, 3))).shape == law.rvs((2, 3)).shape == (2, 3)
    assert law.cdf([]).shape == law.ppf([]).shape == (0,)
    assert law.cdf([-np.inf, np.inf]).tolist() == [0, 1]
    assert law.rvs(seed=3) == law.rvs(random_state=np.random.default_rng(3))
    assert all(isinstance(x, mpmath.mpf) for x in law.sf([1, np.inf], digits=20))


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("q", lambda: laws.Levy(1)),
        ("s", lambda: laws.TauEst(0)),
        ("s", lambda: laws.Weight("0.1")),
        ("t", lambda: laws.MutantSize(0.1, -1)),
        ("U", lambda: laws.TauQ(3, 0.01, 2)),
        ("x", lambda: laws.Levy(2).pdf([1, math.nan])),
        ("x", lambda: laws.Levy(2).pdf("1")),
        ("p", lambda: laws.Levy(2).ppf(1.5)),
        ("digits", lambda: laws.Levy(2).pdf(1, digits=0)),
        ("order", lambda: laws.TauEst(0.1).moment(0.5)),
        ("size", lambda: laws.Levy(2).rvs(-1)),
        ("seed", lambda: laws.Levy(2).rvs(seed=0.5)),
    ],
)
def test_bad_input_is_named(name, call):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        call()


def test_dropped_factors_warn_when_they_matter():
    with pytest.warns(fw.ValidityWarning, match="qs ≪ 1"):
        laws.TauQ(5, 0.1, 1e-5)
    with pytest.warns(fw.ValidityWarning, match="s ≪ 1"):
        laws.Tau1(1e4, 1e-5, 0.2)
