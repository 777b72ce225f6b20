"""The explorer's widgets, driven from Python. test_browser.py drives them in a browser."""

import pytest

import fitwave as fw
from fitwave._explore.controls import PRESETS


@pytest.fixture(scope="module")
def opened():
    return fw.explore()


@pytest.fixture
def page(opened):
    opened._controls.set(fw.Population(1e6, 1e-5, 0.01))
    return opened


def pictures(page):
    return [bytes(picture.value) for picture in page._pictures]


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
    assert page._controls.preset.value is None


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
    "values", [(2, 1e-100, 1e-100), (1e100, 1, 1), (1e100, 1e-100, 1), (10, 0.5, 0.01), (2, 1, 1)]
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
    assert pictures(page)[1:] != before[1:]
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


def test_a_population_with_options_is_refused():
    with pytest.raises(ValueError, match="effects"):
        fw.explore(fw.Population(1e6, 1e-5, fw.Exponential(0.01)))
