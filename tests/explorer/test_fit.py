"""Fits of simulated experiments. validation/fit_coverage.py measures the coverage."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure
from scipy import stats

import fitwave as fw
from fitwave._cli import main
from fitwave._fit.emulator import Emulator, interpolation_matrix
from fitwave._fit.likelihood import Likelihood
from fitwave._fit.reading.experiment import Treatment
from fitwave._fit.search import Bounds, map_valley

U, S, NOISE = 1e-5, 0.02, 0.003
QUICK = {"replicates": 150, "seed": 1, "progress": False}


def wright_fisher(N, rate, generations, lines, rng):
    """Mean fitness in each generation, from a simulator that shares nothing with ours."""
    k = np.arange(20)
    shares, means = np.tile(k == 0, (lines, 1)) * 1.0, [np.zeros(lines)]
    for _ in range(generations):
        shares = shares * np.exp(S * k)
        shares = (1 - rate) * shares + rate * np.pad(shares, ((0, 0), (1, 0)))[:, :-1]
        shares = rng.multinomial(int(N), shares / shares.sum(1, keepdims=True)) / N
        means.append(S * shares @ k)
    return np.transpose(means)


def experiment(treatments, generations=600):
    rng = np.random.default_rng(5)
    rows = [
        (t, line, N, multiple, fitness[t] + rng.normal(0, NOISE))
        for N, multiple in treatments
        for line, fitness in enumerate(wright_fisher(N, U * multiple, generations, 12, rng))
        for t in range(0, generations + 1, 100)
    ]
    return pd.DataFrame(rows, columns=["time", "line", "N", "multiple", "log_fitness"])


def standard_errors_off(interval, truth):
    error = np.log(interval.high / interval.low) / (2 * 1.96)
    return abs(np.log(interval.estimate / truth)) / error


@pytest.fixture(scope="module")
def fitted():
    data = experiment([(1e4, 1), (1e7, 1), (1e5, 30)])
    return fw.fit(data, model="wright-fisher", **QUICK)


@pytest.fixture(scope="module")
def one_size():
    return experiment([(1e6, 1)], generations=500)


def test_sizes_and_a_mutator_give_the_truth(fitted):
    assert standard_errors_off(fitted.s, S) < 4
    assert standard_errors_off(fitted.U, U) < 4
    assert fitted.s.high / fitted.s.low < 2
    assert fitted.noise == pytest.approx(NOISE, rel=0.3)
    assert (fitted.fits, fitted.ridge, fitted.warnings) == (True, False, ())


def test_the_result_shows_itself(fitted):
    assert fitted.to_frame().loc["s", "low"] == fitted.s.low
    assert f"{fitted.U.high:.3g}" in fitted._repr_html_()
    region = fitted.region()
    assert region.s.min() < fitted.s.low < fitted.s.high < region.s.max()
    left, right = Figure().subplots(1, 2)
    assert fitted.plot(left) is left
    drawn = [x for x in left.collections if type(x).__name__ == "PathCollection"]
    assert sum(len(x.get_offsets()) for x in drawn) == len(fitted.data) == 3 * 12 * 7
    assert fitted.plot_region(right).get_yscale() == "log"


def test_one_size_gives_a_ridge_and_the_command_repeats_it(one_size, tmp_path):
    with pytest.warns(fw.ValidityWarning, match="ridge"):
        result = fw.fit(one_size, **QUICK)
    region = result.region()
    assert np.corrcoef(np.log(region.s), np.log(region.U))[0, 1] < -0.9
    path, figure = tmp_path / "lines.csv", tmp_path / "fit.png"
    one_size.drop(columns="N").to_csv(path, sep=";", decimal=",")
    options = ["-N", "1e6", "--replicates", "150", "--seed", "1", "--json", "--plot", str(figure)]
    printed = json.loads(CliRunner().invoke(main, ["fit", str(path), *options]).stdout)
    assert printed["s"] == result.to_dict()["s"]
    assert printed["U"]["low"] == result.U.low
    assert figure.read_bytes().startswith(b"\x89PNG")


def test_a_climb_that_slows_is_said_not_to_fit(one_size):
    slowing = one_size.assign(log_fitness=one_size.log_fitness / 10 + 0.002 * one_size.time**0.5)
    with pytest.warns(fw.ValidityWarning):
        result = fw.fit(slowing, **QUICK)
    assert not result.fits
    assert "slows down" in result.warnings[0]
    assert "does not fit" in repr(result)


def test_lines_that_have_not_moved_bound_nothing(one_size):
    with pytest.warns(fw.ValidityWarning):
        result = fw.fit(
            one_size.assign(
                time=one_size.time / 10,
                log_fitness=np.resize([NOISE, -NOISE, 0, 0, 0], len(one_size)),
            ),
            **QUICK,
        )
    assert result.U.open_below
    assert "do not bound U" in " ".join(result.warnings)


def test_interpolated_moments_match_an_independent_simulation():
    times, lines = np.array([300, 450, 600]), 300
    fitness = wright_fisher(1e5, 1.3e-5, 600, lines, np.random.default_rng(1))[:, times]
    emulator = Emulator(Treatment(1e5, 1.3), "wright-fisher", 600, 2000, (1,))
    mean, covariance = emulator.moments(np.log10(S), np.log10([U]), times, np.eye(3))
    errors = fitness.std(0) * np.sqrt(1 / lines + 1 / 2000)
    assert (abs(mean[0] - fitness.mean(0)) < 4 * errors).all()
    product = np.prod(fitness[:, 1:] - fitness[:, 1:].mean(0), axis=1)
    assert covariance[0, 1, 2] == pytest.approx(product.mean(), abs=4.5 * stats.sem(product))


def test_the_deviance_is_that_of_a_correlated_gaussian(monkeypatch):
    """Against scipy, with one assay missing. The model is Brownian motion with drift log_U."""

    class Brownian:
        def moments(self, log_s, log_U, times, weights):
            covariance = weights @ np.minimum.outer(times, times) @ weights.T
            return np.outer(log_U, weights @ times), np.array([covariance] * len(log_U))

    monkeypatch.setattr("fitwave._fit.likelihood._blur", lambda rows: 0)
    rng = np.random.default_rng(2)
    rows = [(0, i, t, t + rng.normal(0, 2)) for i in range(5) for t in (1.0, 2.0, 4.0, 7.0)]
    table = pd.DataFrame(rows[1:], columns=["treatment", "line", "time", "log_fitness"])

    def direct(drift, noise):
        return -2 * sum(
            stats.multivariate_normal.logpdf(
                x.log_fitness, drift * t, np.minimum.outer(t, t) + noise**2 * np.eye(len(t))
            )
            for _, x in table.groupby("line")
            for t in [x.time.to_numpy()]
        )

    expected = [min(direct(v, noise) for noise in np.linspace(1, 4, 30)) for v in (1, 2)]
    found = Likelihood(table).deviance([Brownian()], 0, np.array([1.0, 2.0]))[:, 0]
    assert np.diff(found) == pytest.approx(np.diff(expected), abs=0.05)


def test_a_narrow_valley_is_mapped_to_its_true_extent():
    def deviance(log_s, log_U):
        return ((log_s + 1.7) / 0.05) ** 2 + ((log_U + 5 + 6 * (log_s + 1.7)) / 0.004) ** 2

    valley = map_valley(deviance, Bounds((-4, 0), lambda _: (-20, 5)), (-2.2, -8), 18, (25, 29))
    assert valley.s_range(4) == pytest.approx((-1.8, -1.6), abs=0.003)
    assert valley.U_range(4) == pytest.approx((-5.6, -4.4), abs=0.02)


def test_the_interpolation_matrix_is_linear_interpolation():
    knots, values, at = np.array([0, 1, 4.0]), np.array([2, 5, -1.0]), np.array([0, 0.5, 3, 4])
    assert interpolation_matrix(at, knots) @ values == pytest.approx([2, 3.5, 1, -1])


@pytest.mark.parametrize(
    "option",
    [{"model": "moran"}, {"scale": "ln"}, {"until": -1}, {"N": 0}, {"seed": 0.5}, {"time": 3}],
)
def test_bad_options_are_named(one_size, option):
    with pytest.raises(ValueError, match=f"^{next(iter(option))} must be"):
        fw.fit(one_size, **option)


def test_the_command_asks_for_the_scale():
    text = "time,fitness\n1,1.0\n2,1.1\n3,1.2\n4,1.3\n"
    result = CliRunner().invoke(main, ["fit", "-", "-N", "dilution:5e6,100"], input=text)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "--scale" in result.stderr


def test_falling_lines_are_said_not_to_fit(one_size):
    with pytest.warns(fw.ValidityWarning):
        result = fw.fit(one_size.assign(log_fitness=-one_size.log_fitness), **QUICK)
    assert not result.fits
    assert "less fit than their ancestor" in result.warnings[0]
