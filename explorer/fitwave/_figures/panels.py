"""What the figures share: their size, and the letters and titles of their panels."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fitwave_theory.model.population import Population


def panels(rows: int, columns: int, size: tuple[float, float]) -> tuple[Figure, list[Axes]]:
    """A figure that pyplot does not know of, so that no window or backend is involved."""
    figure = Figure(figsize=size, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False).flat)
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
    return figure, axes


def heading(ax: Axes, letter: str, text: str) -> None:
    ax.set_title(f"({letter}) {text}" if letter else text, loc="left", fontsize=10)


def power(value: float) -> str:
    """A number for use inside $...$, as a power of ten if it is large or small."""
    if 1e-3 <= value < 1e3:
        return f"{value:g}"
    digits, exponent = f"{value:.0e}".split("e")
    return (rf"{digits}\times " if digits != "1" else "") + f"10^{{{int(exponent)}}}"


def parameters(population: Population, without: str = "") -> str:
    """N, U and s as the paper sets them. A distribution of effects is given by its mean."""
    effect = getattr(population.s, "mean", None)
    values = {
        "N": ("N", population.N),
        "U": ("U_b", population.U),
        "s": (r"\langle s\rangle", effect) if isinstance(effect, float) else ("s", population.s),
    }
    return ", ".join(
        f"${symbol} = {power(float(value))}$"
        for name, (symbol, value) in values.items()
        if name != without
    )
