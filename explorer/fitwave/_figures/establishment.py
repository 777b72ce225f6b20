"""Figure 5: establishment times, traced back from the late growth of simulated classes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fitwave._figures.panels import heading, panels, power
from fitwave._laws.fed_class import FedClass
from fitwave._laws.laws import MutantSize
from fitwave._plots import style
from fitwave_theory import symbols
from fitwave_theory.records.catalogue import equations

_Q, _S, _U = 3, 0.01, 1e-5


def _trace_back(ax: Axes, times: np.ndarray, sizes: np.ndarray, q: int, name: str) -> None:
    """Draw a class of advantage qs, and the steady growth that leads to its last size."""
    tau = equations[34].evaluate(t=times[-1], n_q=sizes[-1], q=q, s=_S)
    ax.plot(times, np.maximum(sizes, 0.1), color=style.BLUE, label="simulated class")
    steady = equations[32].evaluate(t=times, tau=tau, q=q, s=_S)
    ax.plot(times, steady, "--", color=style.VERMILION, label="its late growth, traced back")
    threshold = 1 / (q * _S)
    ax.axhline(threshold, color=style.GREY, linestyle=":", label="$1/s$" if q == 1 else "$1/qs$")
    ax.plot([tau, tau], [0.1, threshold], "-o", color="black", linewidth=0.8, markersize=4)
    ax.annotate(f"${name}$ = {tau:.0f}", (tau, threshold), (8, -16), textcoords="offset points")
    ax.set(yscale="log", ylim=(0.7, 1e5), xlim=(min(0, tau - 30), 700))
    ax.set(xlabel=style.TIME, ylabel="individuals $n$")
    ax.legend(frameon=False, loc="upper left", fontsize=9)


def figure_5(seed: int) -> Figure:
    figure, (single, nose) = panels(1, 2, (10, 4.3))
    times = np.append(np.arange(0, 700.0), 1500)

    doomed = MutantSize(_S, 700).paths(times[:-1], 60, seed=seed)
    lines = single.plot(times[:-1], np.maximum(doomed[doomed[:, -1] == 0].T, 0.1), color="0.75")
    lines[0].set_label("lineages that die out")
    survivor = MutantSize(_S, times[-1], surviving=True).paths(times, seed=seed)
    _trace_back(single, times, survivor, 1, r"\tau_\mathrm{est}")
    heading(single, "a", f"One mutant\n$s = {_S}$")

    feeding = equations[26]
    feeder = feeding.evaluate(q=_Q, s=_S, t=times)
    nose.plot(times, feeder, color=style.GREEN, label="feeding class $n_{q-1}$")
    fed = FedClass(feeding.expr, symbols.q * symbols.s).subs(q=_Q, s=_S, U=_U)
    _trace_back(nose, times, fed.simulate(times, seed=seed), _Q, r"\tau_q")
    heading(nose, "b", f"The class at the nose\n$q = {_Q}$, $U_b = {power(_U)}$, $s = {_S}$")
    return figure
