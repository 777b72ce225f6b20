"""`fitwave.appendices`, each function against a route that it does not use."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import optimize

import fitwave as fw

app = fw.appendices
NOSE = {"q": 3, "s": 0.01, "U": 1e-5}


def agree(x, y, digits):
    with mpmath.workdps(digits + 20):
        return abs(x - y) <= abs(y) * mpmath.mpf(10) ** -digits


@pytest.mark.parametrize("w", ["1e-3", "0.01", "0.159", "1", "30", "1e3"])
def test_the_two_sums_agree_to_50_digits(w):
    w, s = Fraction(w), Fraction("0.01")
    for phase in ("0.003", "-7.52"):
        direct, resummed = (
            app.changeover(Fraction(phase) / (w * s), w=w, s=s, method=method, digits=50)
            for method in ("direct", "resummed")
        )
        assert agree(direct.mean_fitness, resummed.mean_fitness, 50)
        assert agree(direct.speed, resummed.speed, 50)


def test_the_speed_is_the_slope_of_the_mean():
    t, step = Fraction(130), Fraction(1, 10**20)
    before, at, after = (
        app.changeover(x, w=0.1, s=0.02, digits=60) for x in (t - step, t, t + step)
    )
    with mpmath.workdps(60):
        slope = (after.mean_fitness - before.mean_fitness) * 10**20 / 2
        assert agree(at.speed, slope / 50, 35)


def test_floats_broadcast_and_match_the_records():
    t = np.array([[0, 100], [1000 / 3, 900]])
    found = app.changeover(t, w=0.15, s=0.01)
    for number in (92, 93):
        expected = fw.equations[number].evaluate(t=t, w=0.15, s=0.01, q=30)
        np.testing.assert_allclose(found.mean_fitness, expected, atol=1e-15)
    assert found.mean_fitness[0, 0] == -0.5
    assert app.changeover(500, w=0.1, s=0.01, digits=40).mean_fitness == 0


@pytest.mark.parametrize(("w", "method"), [(1e-9, "direct"), (0.15, "direct"), (0.17, "resummed")])
def test_the_faster_sum_is_chosen(w, method):
    assert app.changeover(1, w=w, s=0.01).method == method


def test_the_modulation_has_the_extremes_of_the_speed():
    swing, speeds = app.modulation(0.1), app.changeover(w=0.1, s=0.01).relative_speed
    assert (swing.fastest, swing.slowest) == pytest.approx((speeds.max(), speeds.min()), rel=1e-14)
    assert speeds[:-1].mean() == pytest.approx(1, rel=1e-12)


def test_the_error_of_equation_94_falls_at_the_stated_order():
    for w in (1, 2):
        swing = app.modulation(w, digits=60)
        with mpmath.workdps(60):
            error = swing.fastest - 1 - swing.first_order
            order = 16 * mpmath.pi**2 * w * mpmath.exp(-4 * mpmath.pi**2 * w)
        assert agree(error, order, 7)
    far = app.modulation(1000, digits=20)
    assert far.amplitude > 0
    assert agree(far.amplitude, far.first_order, 20)


def test_the_main_text_overestimates_most_between_whole_leads():
    found = app.fractional_lead(np.linspace(3, 4, 21), ell=7)
    excess = found.simple / found.abrupt - 1
    assert excess[[0, 10, 20]] == pytest.approx([0, 1 / (4 * 3 * 2), 0], abs=1e-14)
    assert excess.argmax() == 10
    assert (found.smooth <= found.abrupt * (1 + 1e-14)).all()
    with mpmath.workdps(50):
        assert agree(app.fractional_lead(2.5, ell=10, digits=40).abrupt, mpmath.mpf(2) / 15, 40)


def test_the_cutoff_against_sampled_lineages():
    q, s, U, start = 3, 0.05, 1e-3, 40
    rate, feeding, count = q * s, (q - 1) * s, 4000
    rng = np.random.default_rng(1)
    # Survivors arrive as a Poisson process, and each grows to an exponential multiple of its mean.
    survivors = U / rate * rate / (1 + rate) / feeding
    clock = survivors * np.exp(feeding * start) + rng.exponential(size=(count, 400)).cumsum(axis=1)
    arrivals = np.log(clock / survivors) / feeding
    sizes = rng.exponential((1 + rate) / rate, clock.shape) * np.exp(-rate * arrivals)
    size = sizes.sum(axis=1) + U / rate / s * np.exp(-s * arrivals[:, -1])
    tau = -np.log(rate * size) / rate
    found = app.cutoff(start, q=q, s=s, U=U)
    for sample, expected in ((tau, found.mean_tau), (size, found.mean_size)):
        assert abs(sample.mean() - expected) < 4 * sample.std() / count**0.5
    assert found.delay > 20 * tau.std() / count**0.5
    assert found.chance_lost == pytest.approx(1 - np.exp(-survivors * np.exp(feeding * start)))


def test_an_early_cutoff_moves_the_mean_size_and_not_the_time():
    found = app.cutoff([-1000, -500], **NOSE)
    assert found.mean_size[0] / found.mean_size[1] == pytest.approx(np.exp(5))
    assert 0 < found.delay[0] < found.delay[1] < 1e-4
    small_s = fw.equations[38].evaluate(**NOSE)
    assert found.uncut[0] - small_s == pytest.approx(np.log(1.03) / (3 * 2 * 0.01), rel=1e-10)
    assert found.delay[1] == pytest.approx(float(app.cutoff(-500, **NOSE, digits=18).delay), 1e-14)


def test_the_weight_density_has_the_transform_of_equation_85():
    def weighted(w):
        return mpmath.exp(-w / 2) * app.lineage_weight(w, s=0.1, digits=20).density

    with mpmath.workdps(22):
        transform = mpmath.quad(weighted, [0, 2, 10, 40, 120], method="gauss-legendre")
    assert agree(transform, fw.equations[85].evaluate(z=0.5, s=0.1, digits=22), 19)


def test_the_error_of_the_weight_tail_falls_as_one_over_w():
    found = app.lineage_weight([1e3, 1e4, 1e5], s=0.01)
    np.testing.assert_allclose((1 - found.density / found.tail) * found.w, 3 / 16, rtol=0.01)


def test_the_typical_size_solves_equation_27_by_quadrature():
    found = app.tau_of_t(450, **NOSE)
    rates = {"nu": 1 / 0.03, "R1": 0.02, "R2": 0.03, "U": 1e-5}
    at_typical = fw.equations[27].evaluate(zeta=1 / found.size, t=450, **rates)
    assert at_typical == pytest.approx(np.exp(-1), rel=1e-10)
    assert found.size == pytest.approx(fw.equations[32].evaluate(t=450, tau=found.tau, **NOSE))


def test_equation_89_gives_the_approach_to_the_limit():
    nose, t = {"q": 3, "s": 1e-4, "U": 1e-7}, 1e5

    def tau(number):
        def excess(x):
            return fw.equations[number].evaluate(zeta=np.exp(x), t=t, **nose) - np.exp(-1)

        log_zeta = optimize.brentq(excess, -32, -24, xtol=1e-13)
        return fw.equations[34].evaluate(t=t, n=np.exp(-log_zeta), **nose)

    found = app.tau_of_t(t, **nose, digits=30)
    assert float(found.tau - found.limit) == pytest.approx(tau(89) - tau(30), rel=1e-3)


@pytest.mark.parametrize(("q", "s"), [(1.1, 1e-3), (250, 1e-3), (2, 1e-50)])
def test_the_ends_of_the_ranges(q, s):
    nose = {"q": q, "s": s, "U": s / 1e4}
    times = app.tau_of_t(**nose)
    assert (np.diff(times.tau) < 0).all()
    assert times.tau[-1] > times.limit[-1]
    cut = app.cutoff(0, **nose)
    assert 0 < cut.delay < 1e-2 * cut.uncut


def test_a_result_shows_itself():
    found = app.changeover([0, 50, 100], w=0.15, s=0.01)
    assert list(found.to_frame()["mean_fitness"]) == list(found.mean_fitness)
    assert "-0.265958" in repr(found)
    assert "-0.265958" in found._repr_html_()
    ax = found.plot(Figure().subplots(), column="relative_speed")
    assert [list(line.get_ydata()) for line in ax.lines] == [
        list(found.relative_speed),
        list(found.first_order),
    ]
    assert "generations" in ax.get_xlabel()


def test_only_deliberate_names_are_public():
    assert [name for name in dir(app) if not name.startswith("_")] == app.__all__


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: app.changeover(0, w=0, s=0.01), "w"),
        (lambda: app.changeover(0, w=1e-5, s=0.01, method="resummed"), "w"),
        (lambda: app.changeover(0, w=1, s=0.01, method="poisson"), "method"),
        (lambda: app.changeover("0", w=1, s=0.01), "t"),
        (lambda: app.changeover([], w=1, s=0.01), "t"),
        (lambda: app.modulation(1, digits=0), "digits"),
        (lambda: app.fractional_lead(1.5, ell=7), "q_hat"),
        (lambda: app.cutoff(0, q=1, s=0.01, U=1e-5), "q"),
        (lambda: app.cutoff(0, q=3, s=0.01, U=0.1), "U"),
        (lambda: app.cutoff(0, **NOSE, digits=500), "digits"),
        (lambda: app.tau_of_t(0, **NOSE), "t"),
        (lambda: app.lineage_weight(-1, s=0.01), "w"),
        (lambda: app.modulation(1).plot(column="w"), "column"),
    ],
)
def test_bad_input_is_refused(call, name):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        call()


def test_a_diverging_sum_fails_its_check():
    eq = fw.equations[93]
    (w,) = (x for x in eq.expr.free_symbols if x.name == "w")
    assert not eq.check(formula=eq.expr.subs(w, -w))
