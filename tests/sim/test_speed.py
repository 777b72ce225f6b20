"""The simulated speed against exact results, other programs and the exact simulator."""

import math

import numpy as np
import pytest
from scipy import stats

import fitwave as fw

WF = "wright-fisher"


def simulate(population, *args, **options):
    return fw.simulate(population, *args, **{"seed": 11, "progress": False} | options)


def assert_near(run, value, error=0.0):
    assert abs(run.v - value) < 4 * math.hypot(run.v_se, error)


@pytest.mark.parametrize(
    ("population", "v", "error"),
    [
        (fw.Population(1e6, 1e-5, 0.01), 2.81e-5, 0.005e-5),
        (fw.Population(1e6, 1e-5, 0.01, WF), 3.11e-5, 0.005e-5),
        # FFPopSim.
        (fw.Population(1e4, 1e-5, 0.01, WF), 1.048e-5, 0.008e-5),
        (fw.Population(1e4, 1e-4, 0.02, WF), 1.163e-4, 0.006e-4),
        (fw.Population(1e6, 1e-4, 0.02, WF), 2.40e-4, 0.02e-4),
        # Ferrare & Good (2024).
        (fw.Population(1e7, 1e-5, 0.01, WF), 4.04e-5, 0.005e-5),
    ],
    ids=str,
)
def test_published_speeds(population, v, error):
    assert_near(simulate(population, precision=0.003), v, error)


def test_published_speed_with_exponential_effects():
    run = simulate(fw.Population(1e8, 1e-5, fw.Exponential(0.01), WF), precision=0.012)
    assert_near(run, 5.74e-4)
    assert run.fixed_effects.mean > 4 * 0.01


@pytest.mark.parametrize(("N", "exact"), [(2, True), (10, True), (60, False), (1000, False)])
def test_rare_mutations_fix_as_in_morans_model(N, exact):
    s, U = 0.1, 1e-5 / N
    fixation = (1 - 1 / (1 + s)) / (1 - (1 + s) ** -N)
    if exact:  # The rates are 1 + x, whose ratio is 1 + s only to first order.
        p = np.arange(1, N) / N
        fixation = 1 / (1 + np.cumprod((1 - s * p) / (1 + s * (1 - p))).sum())
    run = simulate(fw.Population(N, U, s), precision=0.01, exact=exact)
    assert_near(run, N * U * s * fixation, 0 if exact else run.v * s / N)


@pytest.mark.parametrize("model", ["branching", WF])
def test_the_supply_of_mutants_is_nu_for_any_u(model):
    N, s = 1e12, 0.5
    survival = s / (1 + s)
    if model == WF:
        for _ in range(200):
            survival = -math.expm1(-math.exp(s) * survival)
    assert_near(simulate(fw.Population(N, 1e-22, s, model), precision=0.02), 1e-10 * s * survival)


@pytest.mark.parametrize("model", ["branching", WF])
@pytest.mark.parametrize("N", [2, 100, 2000])
def test_neutral_mutations_accumulate_at_the_rate_u(model, N):
    assert_near(simulate(fw.Population(N, 0.02, 1e-12, model), precision=0.01), 0.02e-12)


def test_certain_mutation_moves_everyone_in_every_generation():
    assert simulate(fw.Population(1e6, 1, 0.01, WF), 5000).v == pytest.approx(0.01)


@pytest.mark.parametrize(
    "population",
    [
        fw.Population(100, 0.1 / 3, 0.1),
        fw.Population(150, 0.004, fw.Discrete({0.05: 2, 0.1: 1})),
        fw.Population(100, 0.01, 0.1, deleterious=fw.Deleterious(0.02, 0.2)),
        fw.Population(1000, 0.003, 0.1, WF),
    ],
    ids=str,
)
def test_the_fast_path_agrees_with_the_exact_one(population):
    fast, exact = (simulate(population, precision=0.01, exact=x) for x in (False, True))
    assert fast.v != exact.v
    assert_near(fast, exact.v, exact.v_se)
    assert fast.lead == pytest.approx(exact.lead, abs=0.15)


@pytest.mark.parametrize(("N", "U"), [(1e4, 0.01 / 3), (1e9, 1e-5), (1e30, 1e-8)])
def test_shorter_leaps_change_v_by_less_than_half_a_per_cent(N, U):
    population = fw.Population(N, U, 0.01)
    run = simulate(population, precision=0.001)
    finer = simulate(population, precision=0.001, step=run.step / 2)
    assert finer.step == run.step / 2
    assert abs(run.v / finer.v - 1) < 0.005


@pytest.mark.parametrize("model", ["branching", WF])
def test_speed_rises_smoothly_through_the_limits_of_machine_integers(model):
    powers = np.arange(27, 104, 4)
    speeds = [simulate(fw.Population(2.0**x, 1e-4, 0.02, model), precision=0.002).v for x in powers]
    smooth = np.polyval(np.polyfit(powers, speeds, 4), powers)
    assert np.all(np.diff(speeds) > 0)
    assert np.allclose(speeds, smooth, rtol=0.012)


def test_the_arrays_grow_to_hold_any_number_of_classes():
    with pytest.warns(fw.ShortRunWarning):
        run = simulate(fw.Population(1e100, 0.5, 1e-4, WF), 3000, 2, waves=True)
    assert run.waves.frequency.shape[2] > 500


def test_variance_equals_speed_when_mutation_adds_little():
    run = simulate(fw.Population(1e9, 1e-6, 0.01), 500_000)
    assert run.variance == pytest.approx(run.v, rel=0.03)


def test_the_error_covers_the_truth_as_often_as_it_claims():
    population = fw.Population(1e5, 1e-4, 0.02)
    truth = simulate(population, precision=0.0007).v
    runs = [simulate(population, 20_000, 4, seed=x, threads=1) for x in range(400)]
    covered = sum(abs(run.v - truth) < 1.96 * run.v_se for run in runs)
    assert stats.binomtest(covered, len(runs), 0.95).pvalue > 1e-3


def test_diffusion_is_the_spread_between_replicates():
    run = simulate(fw.Population(1e6, 1e-4, 0.02), 100_000, 1000, record_every=5000)
    spread = run.mean_fitness[:, -1].var(ddof=1) / (2 * run.generations)
    assert run.diffusion == pytest.approx(spread, rel=4 * math.sqrt(2 / 1000))
