"""The explorer's widgets, driven from Python. test_browser.py drives them in a browser."""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

import fitwave as fw
from fitwave._explore.presets import PRESETS

pytestmark = pytest.mark.filterwarnings(
    "ignore::fitwave.FitwaveWarning", "error::pytest.PytestUnhandledThreadExceptionWarning"
)


@pytest.fixture(scope="module")
def opened():
    page = fw.explore()
    yield page
    page.close()


@pytest.fixture
def page(opened):
    opened._controls.set(fw.Population(1e6, 1e-5, 0.01))
    return opened


def pictures(page):
    return [bytes(picture.value) for picture in page._pictures[:4]]


def lines_in_view(picture):
    """The label of each line that has a point inside the frame, with those points."""
    (left, right), (low, high), found = picture.ax.get_xlim(), picture.ax.get_ylim(), {}
    for line in picture._shown:
        x, y = line.get_xydata().T
        if (inside := (left <= x) & (x <= right) & (low <= y) & (y <= high)).any():
            found[line.get_label()] = x[inside], y[inside]
    return found


def test_numbers_formula_and_pictures_follow_a_slider(page):
    assert "2.413e-05" in page._numbers.value
    before = pictures(page)
    page._controls.sliders["N"].value = 1e9
    assert page.population == fw.Population(1e9, 1e-5, 0.01)
    assert page._controls.fields["N"].value == "1e9"
    assert f"{fw.predict(page.population, 'leading-order').v:.3e}" in page._numbers.value
    assert "10^{9}" in page._formula.value
    assert "10^{9}" in page._source.value
    assert all(old != new for old, new in zip(before, pictures(page), strict=True))


def test_each_preset_sets_the_controls_and_is_left_by_a_change(page):
    for population in reversed(PRESETS.values()):
        page._controls.preset.value = population
        assert page.population == population
    page._controls.model.value = "wright-fisher"
    assert page._controls.preset.label == "custom"


def test_the_browsers_rounding_of_a_slider_leaves_a_typed_value_alone(page):
    page._controls.fields["U"].value = "1.7e-6"
    page._controls.sliders["U"].value *= 1 + 1e-12
    assert page.population.U == 1.7e-6


@pytest.mark.parametrize("text", ["", "-3", "nan", "1e999", "<b>many</b>"])
def test_a_bad_value_shows_a_message_until_it_is_mended(page, text):
    page._controls.fields["N"].value = text
    assert "N must be" in page._message.value
    assert "<b>" not in page._message.value
    assert page._button.disabled
    page._controls.sliders["N"].value = 1e7
    assert not page._message.value
    assert not page._button.disabled


@pytest.mark.parametrize(
    "values",
    [(2, 1e-100, 1e-100), (1e100, 1, 1), (1e100, 1e-100, 1), (10, 0.5, 0.01), (2, 1, 1), (9, 0, 1)],
)
def test_any_legal_value_can_be_typed(page, values):
    for name, value in zip("NUs", values, strict=True):
        page._controls.fields[name].value = str(value)
    assert page.population == fw.Population(*values)
    assert not page._message.value


def test_the_button_lays_a_simulation_over_the_theory(page):
    before = pictures(page)
    page._button.click()
    page._worker.join()
    assert "simulated" in page._numbers.value
    assert pictures(page)[:3] != before[:3]
    names = {}
    exec(page.code, names)
    plt.close("all")
    assert names["run"].v == page._own_run().v
    page._controls.sliders["s"].value = 0.02
    assert "simulated" not in page._numbers.value


def test_a_slider_works_during_a_long_simulation_and_ends_it(page):
    page._controls.set(fw.Population(1e14, 1e-10, 1e-7, "wright-fisher"))
    page._button.click()
    assert page._button.description == "Stop"
    page._controls.sliders["s"].value = 0.02
    page._worker.join()
    assert page._button.description == "Simulate"
    assert "simulated" not in page._numbers.value


@pytest.mark.parametrize("U", [1e-3, 0.01, 0.05])
def test_best_fills_the_plots_as_U_nears_s(page, U):
    page._controls.sliders["U"].value = U
    best = fw.predict(page.population)
    assert f"{best.v:.3e}" in page._numbers.value
    assert ("It has no answer here" in page._formula.value) == (U >= 0.01)
    speed, wave, lead = map(lines_in_view, page._panels[:3])
    assert speed["_best"][1] == pytest.approx([np.log10(best.v)])
    assert lead["_best"][1] == pytest.approx([best.q])
    assert np.ptp(wave["Gaussian bulk"][0]) > np.ptp(page._panels[1].ax.get_xlim()) / 2


def test_a_population_with_hardly_a_mutation_is_one_class(page):
    page._controls.set(fw.Population(100, 1e-10, 0.01))
    page._completer.join()
    speed, wave = map(lines_in_view, page._panels[:2])
    assert speed["_best"][1] == pytest.approx([np.log10(fw.predict(page.population).v)])
    assert sum(len(x) for label, (x, _) in speed.items() if label.startswith("best")) >= 13
    ((classes, heights),) = wave.values()
    assert list(classes) == [-1, 0, 1]
    assert 10**heights == pytest.approx([0, 1, 0], abs=1e-7)


def test_a_declining_population_is_drawn_below_zero(page):
    page._controls.set(fw.Population(1e3, 0, 0.01, deleterious=fw.Deleterious(0.05, 0.01)))
    assert "ratchet" in page._numbers.value
    (speed,) = lines_in_view(page._panels[0])["_best"][1]
    assert speed == fw.predict(page.population).v < 0


def test_the_options_stay_folded_until_they_are_wanted():
    page = fw.explore()
    controls = page._controls
    assert controls.more.selected_index is None
    for switch in controls.switches.values():
        switch.value = True
    controls.effects.menu.index = 1
    page.close()
    assert page.population == fw.Population(
        fw.SerialDilution(1e6, 100),
        1e-5,
        fw.Exponential(0.01),
        deleterious=fw.Deleterious(1e-3, 0.02),
        epistasis=fw.DiminishingReturns(5),
    )


@pytest.mark.parametrize(
    "options",
    [
        {"N": 1234567.0},
        {"N": fw.SerialDilution(1e5, 100), "epistasis": fw.DiminishingReturns(5)},
        {"U": 0.1, "s": 0.001},
        {"N": 1e3, "s": fw.StretchedExponential(0.01, 2), "deleterious": fw.Deleterious(1e-4, 0.1)},
        {"N": 1e3, "U": 1e-7, "s": fw.Discrete({0.01: 3, 0.02: 1})},
    ],
    ids=str,
)
def test_the_python_on_show_repeats_the_view(page, options):
    page._controls.set(replace(page.population, **options))
    assert page.population == replace(fw.Population(1e6, 1e-5, 0.01), **options)
    names = {}
    exec(page.code, names)
    plt.close("all")
    assert names["pop"] == page.population
    assert f"{names['best'].v:.3e}" in page._numbers.value
    assert "fw.Population(" in page._code.value


def test_the_python_spells_out_a_distribution_of_scipys(page):
    page._controls.set(fw.Population(1e3, 1e-7, stats.gamma(2, scale=0.005)))
    names = {}
    exec(page.code.split("best =")[0], names)
    assert names["pop"] == page.population


def test_another_option_is_refused_by_name():
    with pytest.raises(ValueError, match="recombination"):
        fw.explore(fw.Population(1e6, 1e-5, 0.01, recombination="free"))
