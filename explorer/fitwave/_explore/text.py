"""What the explorer writes: its numbers, and the Python that repeats its view."""

import math
import re

from fitwave._explore.theory import Theory
from fitwave._results.display import Table, with_error
from fitwave_sim.simulation import Simulation
from fitwave_theory.model.population import Population
from fitwave_theory.prediction.predict import Forecast
from fitwave_theory.prediction.registry import REGISTRY
from fitwave_theory.records.numbering import with_journal

PRECISION = 0.01
_LINE_WIDTH = 80


def _row(name: str, found: Forecast) -> tuple[str, str, str]:
    share = abs(found.v_se / found.v) if found.v_se and found.v else math.nan
    error = f" ± {share:.1%}" if math.isfinite(share) else ""
    return name, f"{found.v:.3e}{error}", f"{found.q:.2f}".replace("nan", "")


def _cited(method: str) -> str:
    *others, last = map(str, REGISTRY[method].equations)
    numbers = f"s {', '.join(others)} and {last}" if others else f" {last}"
    return with_journal(f"{method}: equation{numbers}")


def numbers(shown: Theory, run: Simulation | None) -> Table:
    """The speed and the lead by each method and as simulated, with the warnings."""
    rows = [_row(_cited(name), found) for name, found in shown.here.items()]
    notes = (
        [] if shown.population.steady else ["These hold at the start, before the effects shrink."]
    )
    if best := shown.best:
        rows.insert(0, _row(f"best: {best.looks[0].legend}", best))
        notes += best.warnings
    else:
        notes.append(f"There is no prediction: {shown.refusal}.")
    if paper := shown.here.get(shown.paper):
        notes += [f"For {shown.paper}, {x}" for x in paper.warnings if x not in notes]
    if run and shown.population.steady:
        rows.append(("simulated", with_error(run.v, run.v_se), with_error(run.lead, run.lead_se)))
        notes += run.warnings
    elif run:
        gains = run.mean_fitness[:, -1]
        gain = with_error(gains.mean(), gains.std(ddof=1) / len(gains) ** 0.5)
        notes.append(f"The simulated lines gained {gain} in {run.generations:,.0f} generations.")
    return Table(f"Regime: {shown.regime}", ("", "speed v", "lead q"), rows, notes)


def caption(shown: Theory) -> str:
    """What the formulas on show are, and why they may have no numbers in them."""
    words = f"The paper's formula, {_cited(shown.paper)}."
    if shown.steady.features:
        return f"{words} It is for one effect s, without further options."
    return words if shown.paper in shown.here else f"{words} It has no answer here."


def _constructor(population: Population) -> str:
    # scipy's distributions print as the command line spells them, which is not Python.
    if re.search(r"scipy\.|\w\((?!(U|bottleneck|g|scale)=|[\d{])", repr(population)[11:]):
        return f"fw.Population.from_dict({population.to_dict()!r})"
    call = re.sub(r"\b(?=[A-Z]\w+\()", "fw.", repr(population))
    call = re.sub(r"\b\d{5,}\.0\b", lambda x: _shorter(x[0]), call)
    if len(call) < _LINE_WIDTH:
        return call
    arguments = re.split(r", (?![^()]*\))", call.removeprefix("fw.Population(")[:-1])
    return "fw.Population(\n" + "".join(f"    {x},\n" for x in arguments) + ")"


def _shorter(number: str) -> str:
    short = re.sub(r"e\+0?", "e", f"{float(number):g}")
    return short if float(short) == float(number) else number


def python(shown: Theory, run: Simulation | None) -> str:
    """A script that gives the numbers and the plots on show."""
    population, steady = shown.population, "pop"
    lines = ["import fitwave as fw", "", f"pop = {_constructor(population)}"]
    if not population.steady:
        lines.insert(0, "from dataclasses import replace")
        lines.append("ancestor = replace(pop, epistasis=None)")
        steady = "ancestor"
    if shown.best:
        lines += [f"best = fw.predict({steady})", "print(best)", "best.plot()"]
    lines += [f"print(fw.predict({steady}, {name!r}))" for name in shown.here]
    if shown.course:
        lines.append("fw.transient(pop).plot()")
    elif population.steady and shown.has_wave:
        lines.append("fw.wave(pop).plot()")
    if run:
        length = f"precision={PRECISION}" if population.steady else f"{run.generations}"
        lines.append(f"run = fw.simulate(pop, {length}, seed={run.seed}, waves=True)")
    return "\n".join(lines)
