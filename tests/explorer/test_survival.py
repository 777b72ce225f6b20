"""`fw.survival`: what it shows, and each of its results against simulation.

Each tolerance is the closure's own error, from docs/validation/survival.md, plus 4 standard errors.
"""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import fitwave as fw

PAPER = fw.Population(1e6, 1e-5, 0.01)
VARIED = fw.Population(1e5, 1e-4, fw.Exponential(0.01), "wright-fisher")


def assert_agrees(ours, measured, error, allowed):
    assert abs(ours - measured) < allowed * measured + 4 * error


@pytest.mark.parametrize(
    "population",
    [PAPER, fw.Population(1e14, 1e-3, 0.003), fw.Population(1e6, 1e-4, 0.02, "wright-fisher")],
    ids=str,
)
def test_speed_and_lead_agree_with_simulation(population):
    result, run = fw.survival(population), fw.simulate(population, precision=0.005, seed=1)
    assert_agrees(result.v, run.v, run.v_se, 0.04)
    assert_agrees(result.q, run.lead, run.lead_se, 0.06)


def test_the_effects_that_fix_agree_with_simulation():
    result, run = fw.survival(VARIED), fw.simulate(VARIED, precision=0.02, seed=1)
    assert_agrees(result.v, run.v, run.v_se, 0.05)
    fixed, frame = run.fixed_effects, result.to_frame("effects")
    for effect in 0.02, 0.04, 0.06:
        share = fixed.counts[fixed.effects > effect].sum() / fixed.counts.sum()
        error = np.sqrt(share * (1 - share) / fixed.counts.sum())
        assert frame.fix[frame.effect > effect].sum() == pytest.approx(share, abs=0.07 + 4 * error)
    single = fw.Population(VARIED.N, result.U_effective, result.s_effective, VARIED.model)
    assert_agrees(fw.simulate(single, precision=0.005, seed=1).v, run.v, run.v_se, 0.05)


def test_fixation_probabilities_agree_with_direct_trials():
    trial = runpy.run_path(str(Path(__file__).parents[2] / "validation" / "tracer.py"))["fixation"]
    N, U, s = 3e3, 2e-3, 0.02
    result = fw.survival(fw.Population(N, U, s, "wright-fisher"))
    for effect in 1.5 * s, 3 * s:
        assert_agrees(result.fixation_probability(effect), *trial(N, U, s, effect=effect), 0.1)
    ours = result.fixation_probability(s, background=2 * s)
    assert_agrees(ours, *trial(N, U, s, fitness=3 * s), 0.1)


@pytest.mark.parametrize("population", [PAPER, VARIED, fw.Population(1e4, 1e-9, 0.01)], ids=str)
def test_fixation_runs_from_neutral_to_unopposed(population):
    result = fw.survival(population)
    chance = result.fixation_probability(np.linspace(0, 1, 501))
    assert chance[0] == pytest.approx(1 / population.N, rel=1e-5)
    assert (np.diff(chance) > 0).all()
    assert chance[-1] == pytest.approx(0.5 if population.model == "branching" else 0.9176, rel=1e-3)


def test_without_interference_a_mutation_fixes_as_in_the_moran_model():
    result = fw.survival(fw.Population(1e4, 1e-12, 0.01))
    effects = np.array([1e-5, 1e-4, 1e-3])
    exact = (1 - 1 / (1 + effects)) / (1 - (1 + effects) ** -1e4)
    assert result.fixation_probability(effects) == pytest.approx(exact, rel=1e-3)
    assert result.fixation_probability(effects, background=0) == pytest.approx(exact, rel=1e-3)
    with pytest.warns(fw.ValidityWarning, match="harmful"):
        result.fixation_probability(-0.001)


def test_effect_and_background_broadcast_and_add():
    chance = fw.survival(PAPER).fixation_probability([[0], [0.01]], background=[0.01, 0.02])
    assert chance.shape == (2, 2)
    assert chance[0, 0] < chance[0, 1] == chance[1, 0] < chance[1, 1]


def test_it_is_the_method_of_predict_also_under_dilution():
    population = fw.Population(fw.SerialDilution(1e5, 100), 1e-5, 0.005)
    assert fw.survival(population).v == fw.predict(population, "survival").v


def test_a_large_lead_warns():
    with pytest.warns(fw.ValidityWarning, match="qs"):
        fw.survival(fw.Population(1e9, 1e-3, 0.2))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fw.survival("population"), "population must be"),
        (lambda: fw.survival(fw.Population([1e5, 1e6], 1e-5, 0.01)), "single"),
        (lambda: fw.survival(PAPER).fixation_probability(2), "effect must be"),
        (lambda: fw.survival(PAPER).fixation_probability(0, background=np.nan), "background"),
        (lambda: fw.survival(PAPER).fixation_probability([0, 0], background=[0] * 3), "broadcast"),
        (lambda: fw.survival(PAPER).to_frame("speed"), "kind must be"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("population", [PAPER, VARIED], ids=str)
def test_it_shows_itself(population):
    result = fw.survival(population)
    assert f"{result.v:.4g}" in repr(result)
    assert f"{result.U_effective:.4g}" in result._repr_html_()
    assert json.loads(json.dumps(result.to_dict()))["q"] == result.q
    wave = result.to_frame("background")
    for density in wave.individuals, wave.ancestors:
        assert np.trapezoid(density, wave.fitness) == pytest.approx(1, abs=0.005)
    for kind, column in ("fixation", "effect"), ("background", "fitness"), ("effects", "effect"):
        ax = Figure().subplots()
        assert result.plot(ax, kind=kind) is ax
        assert np.isin(ax.lines[0].get_xdata(), result.to_frame(kind)[column]).all()
