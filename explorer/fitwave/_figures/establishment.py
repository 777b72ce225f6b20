"""Figure 5: establishment times, traced back from the late growth of simulated classes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fitwave._figures.panels import heading, panels, power
from fitwave._laws.fed_class import FedClass
from fitwave._laws.laws import MutantSize
from fitwave._plotting import style
from fitwave_theory import symbols
from fitwave_theory.records.catalogue import equations

_Q, _S, _U = 3, 0.01, 1e-5
_END = 900


def _trace_back(ax: Axes, times: np.ndarray, sizes: np.ndarray, q: int, name: str) -> None:
    """Draw a class of advantage qs, and the steady growth that leads to its last size."""
    tau = equations[34].evaluate(t=times[-1], n_q=sizes[-1], q=q, s=_S)
    ax.plot(times, np.maximum(sizes, 0.1), color=style.BLUE, label="simulated class")
    ends = np.array([tau, times[-1]])
    steady = equations[32].evaluate(t=ends, tau=tau, q=q, s=_S)
    ax.plot(ends, steady, "--", color=style.VERMILION, label="its late growth, traced back")
    threshold = 1 / (q * _S)
    ax.axhline(threshold, color=style.GREY, linestyle=":", label="$1/s$" if q == 1 else "$1/qs$")
    label = f"${name} = {tau:.0f}$"
    ax.plot([tau, tau], [0.1, threshold], "k-o", linewidth=0.8, markersize=4, label=label)
    ax.set(yscale="log", ylim=(0.7, 1e6), xlim=(min(0, tau - 30), _END))
    ax.set(xlabel=style.TIME, ylabel="individuals $n$")
    ax.legend(loc="lower right", framealpha=1, fontsize=9)


def figure_5(seed: int) -> Figure:
    figure, (single, nose) = panels(1, 2, (10, 4.3))
    rng = np.random.default_rng(seed)
    times = np.append(np.arange(0.0, _END + 1, 3), 2 * _END)

    doomed = MutantSize(_S, _END).paths(times[:-1], 60, seed=rng)
    lines = single.plot(times[:-1], np.maximum(doomed[doomed[:, -1] == 0].T, 0.1), color="0.75")
    lines[0].set_label("lineages that die out")
    survivor = MutantSize(_S, times[-1], surviving=True).paths(times, seed=rng)
    _trace_back(single, times, survivor, 1, r"\tau_\mathrm{est}")
    heading(single, "a", f"One mutant\n$s = {_S}$")

    feeding = equations[26]
    feeder = feeding.evaluate(q=_Q, s=_S, t=times)
    nose.plot(times, feeder, color=style.GREEN, label="feeding class $n_{q-1}$")
    fed = FedClass(feeding.expr, symbols.q * symbols.s).subs(q=_Q, s=_S, U=_U)
    _trace_back(nose, times, fed.simulate(times, seed=rng), _Q, r"\tau_q")
    heading(nose, "b", f"The class at the nose\n$q = {_Q}$, $U_b = {power(_U)}$, $s = {_S}$")
    return figure
