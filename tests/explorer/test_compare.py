"""`compare`, and the displays and plots of runs and comparisons."""

import json
import math
import re

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.figure import Figure

import fitwave as fw

PAPER = fw.Population(1e6, 1e-5, 0.01)


@pytest.fixture(scope="module")
def comparison():
    return fw.compare(PAPER, precision=0.0005, seed=1, waves=True)


def test_the_papers_formulas_miss_by_what_they_miss(comparison):
    assert comparison.errors["leading-order"] == pytest.approx(-0.14, abs=0.005)
    assert comparison.errors["transcendental"] == pytest.approx(0.175, abs=0.005)
    for shown in (repr(comparison), comparison._repr_html_()):
        assert re.search(r"1[34]\.\d% low.*17\.\d% high", shown, re.S)


def test_the_best_method_is_the_closest_and_is_labelled_as_a_fit(comparison):
    assert comparison.best == min(comparison.errors, key=lambda x: abs(comparison.errors[x]))
    assert "calibrated (fit, best)" in repr(comparison)


def test_frame_and_json_hold_the_attributes(comparison):
    frame = comparison.to_frame().set_index("method")
    assert frame.v["simulation"] == comparison.run.v
    assert frame.q["transcendental"] == pytest.approx(3.16145, abs=1e-5)
    data = json.loads(json.dumps(comparison.to_dict(), allow_nan=False))
    assert data["run"]["v_se"] == comparison.run.v_se
    assert data["predictions"]["moderate"]["v"] == comparison.predictions["moderate"].v


def test_a_method_without_an_answer_says_why_and_the_rest_go_on():
    comparison = fw.compare(fw.Population(1e4, 0.02, 0.01), precision=0.02, seed=1)
    assert "s is not above U" in comparison.refusals["transcendental"]
    assert "s is not above U" in repr(comparison)
    assert comparison.predictions


@pytest.mark.parametrize(
    "draw",
    [
        lambda x, ax: x.plot(ax),
        lambda x, ax: x.run.plot(ax),
        lambda x, ax: x.run.plot_wave(ax, times=[1e4, 2e4]),
        lambda x, ax: x.predictions["leading-order"].plot(ax),
        lambda x, ax: fw.predict(fw.Population(np.logspace(6, 9, 4), 1e-5, 0.01)).plot(ax),
    ],
)
def test_plots_draw_on_the_given_axes_and_leave_the_settings_alone(comparison, draw):
    settings, ax = dict(mpl.rcParams), Figure().add_subplot()
    assert draw(comparison, ax) is ax
    assert ax.lines
    assert ax.get_xlabel()
    assert dict(mpl.rcParams) == settings


def test_the_animation_plays_in_jupyter(comparison):
    assert comparison.run.animate(frames=3)._repr_html_().count("data:image/png") == 3


def test_a_wave_that_was_not_recorded_cannot_be_drawn():
    with pytest.raises(ValueError, match="waves=True"):
        fw.simulate(PAPER, 20_000).plot_wave()


def test_a_higher_speed_is_called_high_when_the_simulated_one_is_negative():
    falling = fw.Population(100, 1e-6, 0.01, deleterious=fw.Deleterious(0.1, 0.01))
    methods = [fw.Method("still", lambda _: 0.0), fw.Method("steep", lambda _: -2e-3)]
    comparison = fw.compare(falling, methods=methods, precision=0.02, seed=1)
    assert comparison.errors["still"] == 1 > 0 > comparison.errors["steep"]
    assert re.search(r"still.*100.0% high.*\nsteep.*% low", repr(comparison))
    low, high = comparison.plot(Figure().add_subplot()).get_xlim()
    assert low < comparison.run.v < 0 < high


@pytest.mark.filterwarnings("ignore::fitwave.ShortRunWarning", "ignore::fitwave.ValidityWarning")
@pytest.mark.parametrize(
    "population",
    [
        fw.Population(1e6, 0, 0.01, deleterious=fw.Deleterious(0.001, 0.02)),
        fw.Population(1e5, 1e-5, 0.03, epistasis=5),
    ],
    ids=["no speed", "no steady speed"],
)
def test_no_error_is_given_against_a_speed_that_cannot_bear_one(population):
    comparison = fw.compare(population, 4000, methods="best", seed=1)
    assert comparison.errors
    assert all(math.isnan(error) for error in comparison.errors.values())
