"""The explorer's page: the controls, and all that follows them."""

import html
import threading
from collections.abc import Iterable
from dataclasses import replace

import ipywidgets as widgets

from fitwave._explore import panels
from fitwave._explore.controls import Controls
from fitwave._explore.theory import LABELS, Theory, theory
from fitwave._results.display import Table, with_error
from fitwave_sim.simulation import Simulation, simulation
from fitwave_theory.model.population import Population

_PRECISION = 0.01
_WRAPPING = {"flex_flow": "row wrap"}
_BUTTON = "Simulate"


class _StoppedError(Exception):
    """The user stopped the simulation, or moved on to another population."""


def _numbers(shown: Theory, run: Simulation | None) -> str:
    rows = [(LABELS[name], f"{x.v:.3e}", f"{x.q:.2f}") for name, x in shown.here.items()]
    if run:
        rows.append(("simulated", with_error(run.v, run.v_se), with_error(run.lead, run.lead_se)))
    paper = shown.here.get(shown.paper)
    notes = paper.warnings if paper else ("The paper's formulas have no answer here.",)
    notes += run.warnings if run else ()
    table = Table(f"Regime: {shown.regime}", ("", "speed v", "lead q"), rows, notes)
    padded = "<style>.fitwave-numbers :is(td, th) {padding-right: 1.5em}</style>"
    return f'{padded}<div style="line-height:1.6">{table.html()}</div>'


def _side_by_side(parts: Iterable[str]) -> str:
    boxes = "".join(f"<div>{part}</div>" for part in parts)
    return f'<div style="display:flex;flex-wrap:wrap;column-gap:4em">{boxes}</div>'


class Page(widgets.VBox):
    """The widget that `explore` returns."""

    def __init__(self, population: Population) -> None:
        self._panels = [
            panels.RegimeMap(),
            panels.WavePanel(),
            panels.AgainstSize(of_speed=True),
            panels.AgainstSize(of_speed=False),
        ]
        frame = {"width": f"{panels.WIDTH}px", "margin": "2px"}
        self._pictures = [widgets.Image(layout=frame) for _ in self._panels]
        self._controls = Controls(self._follow_controls)
        self._button = widgets.Button(description=_BUTTON, layout={"margin": "4px 8px 4px 120px"})
        self._button.on_click(lambda button: self._start_or_stop())
        self._bar = widgets.FloatProgress(max=1, layout={"width": "150px", "visibility": "hidden"})
        self._message = widgets.HTML(layout={"max_width": "434px"}).add_class("fitwave-message")
        self._numbers = widgets.HTML(layout={"flex": "1 1 330px", "margin": "0 0 0 16px"})
        self._formula = widgets.HTMLMath().add_class("fitwave-formula")
        self._source = widgets.HTML()
        # The simulation's thread draws too.
        self._drawing, self._stop = threading.Lock(), threading.Event()
        self._worker: threading.Thread | None = None
        self._runs: list[Simulation] = []
        left = [self._controls.box, widgets.HBox([self._button, self._bar]), self._message]
        top = [widgets.VBox(left), self._numbers.add_class("fitwave-numbers")]
        super().__init__(
            [
                widgets.HBox(top, layout=_WRAPPING),
                widgets.HBox(self._pictures, layout=_WRAPPING),
                self._formula,
                widgets.Accordion([self._source], titles=["LaTeX (click it to select, then copy)"]),
            ]
        )
        self._controls.set(population)

    @property
    def population(self) -> Population:
        """The population on show, for use in other cells."""
        return self._theory.population

    def close(self) -> None:
        if hasattr(self, "_stop"):
            self._stop.set()
        super().close()

    def _say(self, problem: object) -> None:
        colour = "color:var(--jp-error-color1, firebrick);line-height:1.4"
        text = html.escape(str(problem))
        self._message.value = f'<div role="alert" style="{colour}">{text}</div>' if problem else ""

    def _follow_controls(self) -> None:
        self._stop.set()
        try:
            found = theory(self._controls.population())
            formulas = found.formulas()
        except ValueError as problem:
            self._say(problem)
            self._button.disabled = True
            return
        self._say("")
        self._theory, self._button.disabled = found, False
        self._draw()
        self._formula.value = _side_by_side(f"\\[{html.escape(line)}\\]" for line in formulas)
        look = "user-select:all;white-space:pre-wrap;line-height:1.4"
        self._source.value = "".join(
            f'<pre style="{look}">{html.escape(x)}</pre>' for x in formulas
        )

    def _draw(self) -> None:
        with self._drawing:
            shown, here = self._theory, self.population
            runs = [x for x in self._runs if replace(x.population, N=here.N) == here]
            runs.sort(key=lambda run: run.population == here)
            run = runs[-1] if runs and runs[-1].population == here else None
            self._numbers.value = _numbers(shown, run)
            for panel, picture in zip(self._panels, self._pictures, strict=True):
                picture.value = panel.show(shown, runs)

    def _start_or_stop(self) -> None:
        if self._worker and self._worker.is_alive():
            self._stop.set()
            return
        self._stop.clear()
        self._button.description, self._bar.layout.visibility = "Stop", "visible"
        self._worker = threading.Thread(target=self._simulate, args=[self.population], daemon=True)
        self._worker.start()

    def _report(self, share: float) -> None:
        if self._stop.is_set():
            raise _StoppedError
        self._bar.value = share

    def _simulate(self, population: Population) -> None:
        try:
            run = simulation(population, precision=_PRECISION, waves=True, progress=self._report)
            self._runs = [*(x for x in self._runs[-30:] if x.population != population), run]
            self._draw()
        except _StoppedError:
            pass
        except ValueError as problem:
            self._say(problem)
        finally:
            self._button.description, self._bar.layout.visibility = _BUTTON, "hidden"
            self._bar.value = 0
