"""The fit to simulations: its limits, its shape, its range and its accuracy."""

import numpy as np
import pytest
from scipy import stats

import fitwave as fw
from fitwave_theory.calibrated.baseline import fixation_probability
from fitwave_theory.calibrated.estimate import MAX_QS, covers, estimate
from fitwave_theory.model.population import MODELS

each_model = pytest.mark.parametrize("model", MODELS)


@pytest.fixture(scope="module")
def settings():
    """N, U and s all over the range, with a share of them on its faces and edges."""
    shares = np.random.default_rng(1).uniform(-0.1, 1.1, (3, 40_000)).clip(1e-4, 1 - 1e-4)
    limits = [(10, 1e12), (3, 1e7), (1e-4, 0.05)]
    Ns, ratio, s = (low * (high / low) ** x for x, (low, high) in zip(shares, limits, strict=True))
    return np.array([Ns / s, s / ratio, s])


def exact_fixation(N, s, model):
    """From the Markov chain of the number of mutants."""
    share = np.arange(1, N) / N
    if model == "branching":
        down_over_up = (1 - s * share) / (1 + s * (1 - share))
        return 1 / (1 + np.cumprod(down_over_up).sum())
    selected = share * np.exp(s) / (1 + share * np.expm1(s))
    moves = stats.binom.pmf(np.arange(1, N + 1), N, selected[:, None])
    return np.linalg.solve(np.eye(N - 1) - moves[:, :-1], moves[:, -1])[0]


@each_model
@pytest.mark.parametrize(("N", "s"), [(200, 0.05), (600, 0.02)])
def test_small_populations_join_the_exact_successional_limit(model, N, s):
    U, chance = s / 1e7, exact_fixation(N, s, model)
    fit = estimate(N, U, s, model)
    assert fixation_probability(N, s, model) == pytest.approx(chance, rel=2e-4)
    assert fit.v == pytest.approx(N * U * chance * s, rel=2e-4)
    assert fit.q == pytest.approx(1, abs=1e-3)
    assert fit.diffusion == pytest.approx(fit.v * s / 2, rel=1e-3)


@each_model
@pytest.mark.parametrize("parameter", range(3), ids=list("NUs"))
def test_the_speed_rises_smoothly_with_each_parameter(settings, model, parameter):
    h = 1e-3
    nudge = np.exp(h * np.eye(3)[parameter])[:, None]
    below, at, above = (np.log(estimate(*settings * nudge**k, model).v) for k in (-1, 0, 1))
    inside = np.isfinite(below + above)
    assert inside.mean() > 0.6
    assert (above - below)[inside].min() / (2 * h) > 0.01
    assert abs(above - 2 * at + below)[inside].max() / h**2 < 1


@each_model
def test_every_answer_is_sensible_and_the_rest_are_nan(settings, model):
    fit, s = estimate(*settings, model), settings[2]
    inside = fit.covered
    assert (fit.q[inside] >= 1).all()
    assert (fit.q * s)[inside].max() == pytest.approx(MAX_QS, rel=0.01)
    assert (fit.diffusion[inside] > 0).all()
    assert (fit.v_se / fit.v)[inside].max() < 0.01
    assert np.isnan([x[~inside] for x in (fit.v, fit.q, fit.diffusion, fit.v_se)]).all()
    # A surface that turned back far beyond the limit on qs would cover huge populations again.
    Ns, ratio = settings[0] * s, s / settings[1]
    assert not inside[s * np.log(Ns) / np.log(np.e * ratio) > MAX_QS].any()


@pytest.mark.parametrize(
    ("N", "U", "s", "covered"),
    [
        (1e3, 1e-5, 0.01, True),
        (999, 1e-5, 0.01, False),
        (1e14, 1e-9, 0.01, True),
        (1.01e14, 1e-9, 0.01, False),
        (1e6, 0.99e-9, 0.01, False),
        (1e6, 0.01, 0.03, True),
        (1e6, 0.0101, 0.03, False),
        (1e6, 1e-5, 0.05, True),
        (1e6, 1e-5, 0.051, False),
        (1e12, 1e-3, 0.05, False),
        (1e100, 1e-100, 1e-95, True),
        (2, 1, 1e-100, False),
    ],
)
def test_the_range(N, U, s, covered):
    assert covers(N, U, s, "branching") is covered


def test_arrays_broadcast_and_agree_with_single_settings():
    fit = estimate([[10], [1e6]], [1e-5, 1e-4, 1e-3], 0.01, "branching")
    assert fit.covered.tolist() == [[False] * 3, [True] * 3]
    assert fit.v[1, 1] == pytest.approx(estimate(1e6, 1e-4, 0.01, "branching").v, rel=1e-12)


def test_the_models_meet_at_small_s_with_twice_the_size():
    branching = estimate(2e12, 1e-10, 1e-7, "branching")
    assert estimate(1e12, 1e-10, 1e-7, "wright-fisher").v == pytest.approx(branching.v, rel=1e-5)


@pytest.mark.parametrize(
    ("N", "U", "s", "model"),
    [
        (3e4, 2e-3, 0.013, "branching"),
        (7e6, 1e-7, 0.003, "branching"),
        (4e11, 3e-6, 0.027, "branching"),
        (2e5, 1e-6, 0.04, "wright-fisher"),
        (6e9, 4e-4, 0.017, "wright-fisher"),
    ],
)
def test_it_agrees_with_a_fresh_simulation(N, U, s, model):
    run = fw.simulate(fw.Population(N, U, s, model), round(1e4 / s), 16, seed=1)
    fit = estimate(N, U, s, model)
    assert abs(fit.v - run.v) < 4 * np.hypot(fit.v_se, run.v_se)
    assert abs(fit.q - run.lead) < 4 * np.hypot(0.003 * fit.q, run.lead_se)
    assert abs(fit.diffusion - run.diffusion) < 4 * np.hypot(0.03 * fit.diffusion, run.diffusion_se)
