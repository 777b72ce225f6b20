"""The sliders, typed fields and menus that set the explorer's population."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as widgets

from fitwave_theory.model.population import MODELS, Population

PRESETS = {
    "Figures 6 and 7: the paper's standard case": Population(1e6, 1e-5, 0.01),
    "Figure 1a: one sweep at a time": Population(1e4, 1e-6, 0.02),
    "Figure 4: a large population, a long lead": Population(1e12, 1e-5, 0.01),
    "Yeast in low glucose": Population(1e7, 3.2e-6, 0.02, "wright-fisher"),
    "Yeast mutators": Population(1e7, 3.2e-5, 0.02, "wright-fisher"),
}
# What each parameter is, and the decades that its slider spans. Any legal value can be typed.
_SLIDERS = {"N": ("size", 2, 14), "U": ("mutation rate", -10, -2), "s": ("effect", -4, -0.7)}
_LABEL = {"description_width": "110px"}


def _typed(value: float) -> str:
    short = f"{value:g}"
    return re.sub(r"e\+?(-?)0?", r"e\1", short if float(short) == value else repr(value))


class Controls:
    """Calls `changed` once for each change that the user makes."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self._changed, self._quiet = changed, False
        self.preset = self._menu("preset", {"your own": None} | PRESETS)
        self.model = self._menu("model", MODELS)
        self.sliders, self.fields, rows = {}, {}, []
        for name, (meaning, low, high) in _SLIDERS.items():
            self.sliders[name] = slider = widgets.FloatLogSlider(
                min=low,
                max=high,
                step=0.05,
                readout=False,
                description=f"{meaning} {name}",
                style=_LABEL,
                layout={"width": "330px"},
            )
            self.fields[name] = field = widgets.Text(
                continuous_update=False, tooltip=f"Type {name}", layout={"width": "100px"}
            )
            slider.observe(partial(self._on, partial(self._slid, name)), "value")
            field.observe(partial(self._on, partial(self._typed_in, name)), "value")
            rows.append(widgets.HBox([slider, field]).add_class(f"fitwave-{name}"))
        self.preset.observe(partial(self._on, self._chose_preset), "value")
        self.model.observe(partial(self._on, lambda model: None), "value")
        self.box = widgets.VBox([self.preset, *rows, self.model], layout={"flex": "none"})

    @staticmethod
    def _menu(description: str, options: Any) -> Any:
        return widgets.Dropdown(
            options=options, description=description, style=_LABEL, layout={"width": "434px"}
        )

    def population(self) -> Population:
        """The population that is set. Text that makes none raises a `ValueError`."""
        values: dict[str, Any] = {}
        for name, field in self.fields.items():
            try:
                values[name] = float(field.value)
            except ValueError:
                values[name] = field.value
        return Population(**values, model=self.model.value)

    def set(self, population: Population) -> None:
        """Show this population, as if the user had set it."""
        self._on(self._chose_preset, {"new": population})

    def _on(self, follow: Callable[[Any], None], change: Any) -> None:
        """Bring the other controls into line with one that changed, without an echo."""
        if self._quiet:
            return
        self._quiet = True
        try:
            follow(change["new"])
            self.preset.value = self._matching_preset()
        finally:
            self._quiet = False
        self._changed()

    def _matching_preset(self) -> Population | None:
        try:
            return next((x for x in PRESETS.values() if x == self.population()), None)
        except ValueError:
            return None

    def _slid(self, name: str, value: float) -> None:
        self.fields[name].value = _typed(float(f"{value:.2g}"))

    def _typed_in(self, name: str, text: str) -> None:
        try:
            self.sliders[name].value = float(getattr(self.population(), name))
        except ValueError:
            return  # The explorer shows the message.

    def _chose_preset(self, population: Population | None) -> None:
        if population is not None:
            self.model.value = population.model
            for name in _SLIDERS:
                self.sliders[name].value = value = float(getattr(population, name))
                self.fields[name].value = _typed(value)
