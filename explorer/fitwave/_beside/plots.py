"""What the plots of a theory beside its simulation share."""

from typing import Any

from matplotlib.axes import Axes

from fitwave._plotting import style
from fitwave_theory.model.population import Population
from fitwave_theory.prediction.look import Look

SIMULATED: dict[str, Any] = {"fmt": "o", "ms": 4, "color": style.BLUE, "label": "simulated"}


def drawn_as(look: Look) -> dict[str, Any]:
    """The properties of a line that rests on a method of prediction."""
    return {"color": look.colour, "linestyle": look.dashes}


def finished(ax: Axes, population: Population, loc: Any = "best") -> Axes:
    """The axes with their title and legend."""
    style.title(ax, population)
    ax.legend(frameon=False, fontsize="small", loc=loc)
    return ax
