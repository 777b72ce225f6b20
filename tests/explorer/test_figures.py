"""The paper's figures: their files, their content, and the verdict on the paper's claim."""

import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import fitwave as fw
from fitwave._cli import main
from fitwave._figures import agreement
from fitwave._figures.request import Request


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def figures(*arguments):
    return CliRunner().invoke(main, ["figures", *map(str, arguments)])


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    out = tmp_path_factory.mktemp("figures") / "new"
    result = figures(2, 6, "--out", out, "--precision", 0.02, "--json")
    assert result.exit_code == 0, result.output
    return out, json.loads(result.stdout), pd.read_csv(out / "figures-6-7.csv")


def test_each_figure_comes_as_pdf_and_png(drawn):
    out, saved, _ = drawn
    assert saved["files"] == sorted(map(str, out.iterdir()))
    for number in (2, 6):
        assert (out / f"figure-{number}.pdf").read_bytes().startswith(b"%PDF")
        assert (out / f"figure-{number}.png").read_bytes().startswith(b"\x89PNG")


def test_only_the_leading_order_underestimates_the_speed(drawn):
    verdict = drawn[1]["verdict"]
    speed = {row["method"]: row for row in verdict if row["quantity"] == "v"}
    assert -0.2 < speed["leading-order"]["median"] < -0.05
    assert speed["transcendental"]["below"] == speed["transcendental-printed"]["below"] == 0
    assert "leading-order" in agreement.verdict_table(verdict).text()


@pytest.mark.parametrize("quantity", ["v", "q"])
def test_three_panels_show_simulation_and_theory(drawn, quantity):
    data = drawn[2]
    canvas = plt.figure(layout="constrained")
    agreement.comparison(canvas, Request({}, 1, 0.02, 1), data, quantity)
    axes = canvas.axes[:3]
    for varied, ax in zip("NUs", axes, strict=True):
        shown = ax.containers[0].lines[0].get_ydata()
        assert list(shown) == pytest.approx(list(data[data.varied == varied][quantity]))
    (curve,) = (line for line in axes[0].lines if line.get_label().startswith("leading"))
    expected = fw.predict(fw.Population(curve.get_xdata()[-1], 1e-5, 0.01), "leading-order")
    assert curve.get_ydata()[-1] == pytest.approx(getattr(expected, quantity))


def test_in_the_small_population_each_mutation_builds_on_the_last():
    axes = fw.figure(1).axes
    names = [text.get_text() for text in axes[0].texts]
    assert len(axes) == 4
    assert names[0] == "A"
    assert max(map(len, names)) >= 2
    assert len(axes[2].texts) >= 2


def test_the_waves_hold_the_whole_population():
    first, second, steady = fw.figure(3).axes
    (wide,) = fw.figure(4).axes
    for ax, size in [(first, 1e6), (second, 1e6), (steady, 1e11), (wide, 1e12)]:
        assert ax.containers[0].datavalues.sum() == pytest.approx(size, rel=1e-3)


def test_the_traced_line_starts_at_the_threshold_and_meets_the_class():
    for ax, threshold in zip(fw.figure(5).axes, (100, 100 / 3), strict=True):
        lines = {line.get_label(): line.get_ydata() for line in ax.lines}
        expected = [threshold, lines["simulated class"][-1]]
        assert np.allclose(lines["its late growth, traced back"], expected)


@pytest.mark.parametrize("n", range(1, 7))
def test_a_figure_takes_the_users_values(n):
    axes = fw.figure(n, N=2.5e5, U=3e-6, s=0.02, precision=0.1).axes
    titles = " ".join(ax.get_title("left") for ax in axes)
    assert r"U_b = 3\times 10^{-6}" in titles
    assert "s = 0.02" in titles
    assert n == 5 or r"N = 2.5\times 10^{5}" in titles
    if n in (3, 4):
        assert axes[-1].containers[0].datavalues.sum() == pytest.approx(2.5e5, rel=0.02)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n": 0}, "n must be"),
        ({"n": 2, "N": 100}, "Ns of at least"),
        ({"n": 2, "s": [0.1]}, "s must"),
    ],
)
def test_a_refused_figure_leaves_nothing_open(arguments, message):
    with pytest.raises(ValueError, match=message):
        fw.figure(**arguments)
    assert not plt.get_fignums()


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ([8], "figure"),
        (["--seed", -1], "seed"),
        (["--precision", 2], "precision"),
        (["-N", 1], "N"),
    ],
)
def test_bad_input_exits_before_anything_is_written(tmp_path, arguments, name):
    result = figures(*arguments, "--out", tmp_path / "new")
    assert result.exit_code == 2
    assert f"{name} must be" in result.stderr
    assert not (tmp_path / "new").exists()
