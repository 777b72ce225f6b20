"""Figure 5: establishment times, traced back from the late growth of simulated classes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fitwave._figures.panels import heading, panels, power
from fitwave._figures.request import STANDARD, Request, values_of
from fitwave._laws.fed_class import FedClass
from fitwave._laws.laws import MutantSize
from fitwave._plotting import style
from fitwave_theory import symbols
from fitwave_theory.prediction.predict import forecast
from fitwave_theory.records.catalogue import equations

# A panel shows this much growth after a typical establishment, in e-folds.
_SHOWN = 9


def _trace_back(
    ax: Axes, times: np.ndarray, sizes: np.ndarray, q: int, s: float, name: str
) -> None:
    """Draw a class of advantage qs, and the steady growth that leads to its last size."""
    tau = float(equations[34].evaluate(t=times[-1], n_q=sizes[-1], q=q, s=s))
    ax.plot(times, np.maximum(sizes, 0.1), color=style.BLUE, label="simulated class")
    ends = np.array([tau, times[-1]])
    steady = equations[32].evaluate(t=ends, tau=tau, q=q, s=s)
    ax.plot(ends, steady, "--", color=style.VERMILION, label="its late growth, traced back")
    threshold = 1 / (q * s)
    ax.axhline(threshold, color=style.GREY, linestyle=":", label="$1/s$" if q == 1 else "$1/qs$")
    label = f"${name} = {tau:.0f}$"
    ax.plot([tau, tau], [0.1, threshold], "k-o", linewidth=0.8, markersize=4, label=label)
    ax.set(yscale="log", ylim=(0.7, 1e4 / s), xlim=(min(0, tau - 0.3 / s), times[-2]))
    ax.set(xlabel=style.TIME, ylabel="individuals $n$")
    ax.legend(loc="best", framealpha=0.9, fontsize=9)


def _times(end: float) -> np.ndarray:
    """The times on show, and a late one from which the growth is traced back."""
    return np.append(np.linspace(0, end, 301), 2 * end)


def figure_5(figure: Figure, request: Request) -> None:
    single, nose = panels(figure, 1, 2, (10, 4.3))
    population, rng = request.population(STANDARD), np.random.default_rng(request.seed)
    _, U, s = values_of(population).values()
    q, times = max(2, round(float(forecast(population).q))), _times(_SHOWN / s)

    doomed = MutantSize(s, times[-2]).paths(times[:-1], 60, seed=rng, progress=False)
    lines = single.plot(times[:-1], np.maximum(doomed[doomed[:, -1] == 0].T, 0.1), color="0.75")
    lines[0].set_label("lineages that die out")
    survivor = MutantSize(s, times[-1], surviving=True).paths(times, seed=rng, progress=False)
    _trace_back(single, times, survivor, 1, s, r"\tau_\mathrm{est}")
    heading(single, "a", f"One mutant\n$s = {power(s)}$")

    typical = float(equations[38].evaluate(q=q, s=s, U=U))
    feeding, times = equations[26], _times(max(typical, 0) + 2 * _SHOWN / (q * s))
    feeder = feeding.evaluate(q=q, s=s, t=times)
    nose.plot(times, feeder, color=style.GREEN, label="feeding class $n_{q-1}$")
    fed = FedClass(feeding.expr, symbols.q * symbols.s).subs(q=q, s=s, U=U)
    sizes = np.asarray(fed.simulate(times, seed=rng, progress=False))
    _trace_back(nose, times, sizes, q, s, r"\tau_q")
    heading(nose, "b", f"The class at the nose\n$q = {q}$, $U_b = {power(U)}$, $s = {power(s)}$")
