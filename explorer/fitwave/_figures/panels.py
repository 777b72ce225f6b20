"""What the figures share: their size, and the letters and titles of their panels."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fitwave._figures.request import values_of
from fitwave_theory.model.population import Population


def panels(figure: Figure, rows: int, columns: int, size: tuple[float, float]) -> list[Axes]:
    """Give the figure its size and its axes."""
    figure.set_size_inches(size)
    axes = list(figure.subplots(rows, columns, squeeze=False).flat)
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
    return axes


def heading(ax: Axes, letter: str, text: str) -> None:
    ax.set_title(f"({letter}) {text}" if letter else text, loc="left", fontsize=10)


def power(value: float) -> str:
    """A number for use inside $...$, as a power of ten if it is large or small."""
    if 1e-3 <= value < 1e3:
        return f"{value:.3g}"
    digits, exponent = f"{value:.2e}".split("e")
    digits = digits.rstrip("0").rstrip(".")
    return (rf"{digits}\times " if digits != "1" else "") + f"10^{{{int(exponent)}}}"


def parameters(population: Population, without: str = "") -> str:
    """N, U and s as the paper sets them. A distribution of effects is given by its mean."""
    effect = r"\langle s\rangle" if population.beneficial.varied else "s"
    symbols = {"N": "N", "U": "U_b", "s": effect}
    values = values_of(population).items()
    return ", ".join(f"${symbols[name]} = {power(x)}$" for name, x in values if name != without)
