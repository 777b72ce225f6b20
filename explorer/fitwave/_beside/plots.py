"""What the plots of a theory beside its simulation share."""

from typing import Any

from matplotlib.axes import Axes

from fitwave._plotting import style
from fitwave_theory.model.population import Population

SIMULATED: dict[str, Any] = {"fmt": "o", "ms": 4, "color": style.VERMILION, "label": "simulated"}


def look(method: str) -> dict[str, Any]:
    """How a line is drawn that rests on this method of prediction."""
    return {"color": style.BLUE}


def finished(ax: Axes, population: Population, loc: Any = "best") -> Axes:
    """The axes with their title and legend."""
    style.title(ax, population)
    ax.legend(frameon=False, fontsize="small", loc=loc)
    return ax
