"""Laws, fed classes and appendices as results; neutral and harmful lineages; digits on threads."""

import json
import math
import pickle
import typing
from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt
import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import linalg
from scipy.integrate import quad
from scipy.stats import kstest

import fitwave as fw

t, z = fw.symbols.t, fw.symbols.z
STEP = sp.Heaviside(t)
RESULTS = {
    "size": lambda: fw.laws.MutantSize(-0.1, 400),
    "weight": lambda: fw.laws.Weight(0.1),
    "nose": lambda: fw.laws.TauQ(lead=3, s=0.01, U=1e-5),
    "fed": lambda: fw.FedClass(1e4 * STEP, 0.01, 1e-5),
    "harmful": lambda: fw.FedClass(1e4 * STEP, -0.01, 1e-5),
    "time": lambda: fw.FedClass(1e4 * STEP, 0.01, 1e-5).establishment_time,
    "curve": lambda: fw.appendices.modulation([0.2, 0.3], digits=20),
}


@pytest.mark.parametrize("name", RESULTS)
def test_each_is_a_result_that_pickles(name):
    result = RESULTS[name]()
    assert isinstance(result, fw.Result)
    assert len(result.to_frame())
    assert result.plot().lines
    plt.close("all")
    twin = pickle.loads(pickle.dumps(result))
    assert json.dumps(twin.to_dict()) == json.dumps(result.to_dict())
    assert repr(twin) == repr(result)
    for method in (
        getattr(result, x)
        for x in dir(type(result))
        if not x.startswith("_") and x != "establishment_time"
    ):
        assert not callable(method) or typing.Any not in typing.get_type_hints(method).values()


def test_a_numerical_establishment_time_pickles():
    fed = fw.FedClass(1e4 * t * STEP, 0.01, 1e-5)
    chance = fed.establishment_time.cdf(100)
    assert pickle.loads(pickle.dumps(fed)).establishment_time.cdf(100) == chance


def master_equation(s, time, start, inflow=0.0):
    n = np.arange(200)
    births = (1 + s) * n + inflow
    rates = np.diag(births[:-1], -1) + np.diag(n[1:], 1) - np.diag(births + n)
    return linalg.expm(rates * time)[:, start]


@pytest.mark.parametrize("s", [0, -1e-9, -0.05, -0.9])
def test_a_neutral_or_harmful_mutant_obeys_the_master_equation(s):
    law, chances = fw.laws.MutantSize(s, 4), master_equation(s, 4, 1)
    assert law.pmf(np.arange(6)) == pytest.approx(chances[:6], rel=1e-9)
    assert float(law.pmf(2, digits=25)) == pytest.approx(chances[2], rel=1e-9)
    assert law.mean() == pytest.approx(math.exp(4 * s))
    assert law.var() == pytest.approx(chances @ np.arange(200) ** 2 - law.mean() ** 2)
    assert abs(law.simulate(4000, seed=1).mean() - law.mean()) < 4 * law.std() / math.sqrt(4000)


@pytest.mark.parametrize("s", [0, -0.05, -0.9])
def test_the_weight_of_a_neutral_or_harmful_lineage(s):
    law, points = fw.laws.Weight(s), [0.3, 2, 40]
    transform = quad(lambda w: law.pdf(w) * np.exp(-w / 2), 0, np.inf)[0]
    assert transform == pytest.approx(fw.equations[85].evaluate(s=s, z=0.5), rel=1e-8)
    assert law.mean() == pytest.approx(-1 / s if s else np.inf)
    assert (law.pdf(0), law.cdf(law.median())) == pytest.approx((1, 0.5))
    assert law.sf(points) == pytest.approx(law.sf(points, digits=20).astype(float), rel=1e-11)
    for sample in (law.simulate(1000, seed=1), law.rvs(1000, seed=1)):
        assert kstest(sample, law.cdf).pvalue > 0.001


@pytest.mark.parametrize(
    "law", [fw.laws.TauEst(0.1), fw.laws.Tau1(1e6, 1e-5, 0.01)], ids=["TauEst", "Tau1"]
)
def test_digits_far_out_in_a_doubly_exponential_tail_are_refused_at_once(law):
    with pytest.raises(ValueError, match="too far out for digits"):
        law.cdf(-1e9, digits=30)
    assert law.cdf(-1e9) == 0


def test_digits_in_other_far_tails_come_at_once():
    assert mpmath.log(fw.laws.TauEst(0.1).cdf(-6000, digits=20)) == pytest.approx(
        -np.exp(600) / 1.1
    )
    assert fw.laws.TauQ(3, 0.01, 1e-5).logcdf(-1e300, digits=20) == pytest.approx(-2e298)
    weight = fw.laws.Weight(0.1)
    assert weight.logsf(1e100, digits=20) == pytest.approx(weight.logsf(1e100))
    fed = fw.FedClass(sp.exp(fw.symbols.t / 100), s=0.02, U=1e-5)
    assert fed.H(0.5, 1e11) == 0
    with pytest.raises(ValueError, match="too far out for digits"):
        fed.H(0.5, 1e5, digits=15)


def test_survivors_too_rare_to_simulate_are_refused():
    law = fw.laws.MutantSize(-0.1, 400, surviving=True)
    assert law.mean() == pytest.approx(10)
    with pytest.raises(ValueError, match="too few to simulate"):
        law.simulate(10)


@pytest.mark.parametrize("s", [0, -0.2])
def test_a_neutral_or_harmful_class_obeys_the_master_equation(s):
    fed, chances = fw.FedClass(5 * STEP, s, 0.1), master_equation(s, 4, 0, inflow=0.5)
    n = np.arange(200)
    for got in (fed.H(0.3, 4), fed.H(0.3, 4, digits=20), fed.H().subs({z: 0.3, t: 4})):
        assert float(got) == pytest.approx(chances @ 0.3**n, rel=1e-9)
    for got in (fed.moment(3, 4), fed.moment(3).subs(t, 4)):
        assert float(got) == pytest.approx(chances @ n**3, rel=1e-9)
    assert abs(fed.simulate(4, 4000, seed=1).mean() - fed.mean(4)) < 4 * (fed.var(4) / 4000) ** 0.5
    with pytest.raises(ValueError, match="above 0 for the class to establish"):
        _ = fed.establishment_time


@pytest.mark.parametrize("f", [sp.S(300), 300 * sp.exp(t / 17), 300 * sp.exp(-t / 17)])
def test_a_harmful_class_balances_a_feeding_with_no_start(f):
    fed = fw.FedClass(f, -0.1, 0.1)
    mean = 30 / (0.1 + float(f.diff(t) / f))
    assert fed.mean(0) == pytest.approx(mean) == float(fed.mean().subs(t, 0))
    assert float(fed.H().subs({z: 0.99, t: 2})) == pytest.approx(fed.H(0.99, 2), rel=1e-9)
    if f.is_number:
        assert abs(fed.simulate(0, 500, seed=1).mean() - mean) < 4 * (fed.var(0) / 500) ** 0.5


def test_progress_reaches_one():
    shares = []
    fw.laws.TauEst(0.2).simulate(50, seed=np.random.default_rng(1), progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_digits_on_threads_are_right_and_leave_the_precision_alone():
    calls = [
        lambda: fw.laws.TauEst(0.1).ppf(0.3, digits=60),
        lambda: fw.laws.MutantSize(0.1, 10).pmf(0),
        lambda: fw.laws.Weight(0.1).mean(digits=40),
        lambda: fw.appendices.modulation(0.3, digits=80).amplitude,
        lambda: fw.appendices.tau_of_t(670, q=3, s=0.01, U=1e-5).tau,
    ]
    alone, before = [call() for call in calls], mpmath.mp.prec
    with ThreadPoolExecutor(5) as pool:
        assert list(pool.map(lambda call: call(), calls * 3)) == alone * 3
    assert mpmath.mp.prec == before
