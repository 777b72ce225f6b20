"""The look that all plots share. It is set on each artist, so that rcParams stay the user's."""

import textwrap

from matplotlib.axes import Axes

# Okabe and Ito's palette, whose colours stay apart under every common colour blindness.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#777777"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, GREY)

TIME = "time (generations)"
FITNESS = "mean log fitness"
SPEED = "speed $v$ (log fitness per generation)"
LEAD = "lead $q$ (mutations)"
SIZE = "population size $N$ (individuals)"


def axes(ax: Axes | None) -> Axes:
    """The user's axes, or those of a new figure."""
    if ax is None:
        import matplotlib.pyplot as plt

        return plt.subplots(figsize=(6.4, 4.2), layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise ValueError(f"ax must be matplotlib axes or None; got ax = {ax!r}")
    return ax


def literal(text: object) -> str:
    """A user's text as a label that matplotlib does not read as mathematics."""
    return str(text).replace("$", r"\$")


def title(ax: Axes, text: object) -> None:
    """Name the population above the plot, wrapped so that a long one is not clipped."""
    ax.set_title(textwrap.fill(literal(text), 64), fontsize=9)
