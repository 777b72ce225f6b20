"""Text from the command line to the values that `Population` takes. Nothing is evaluated."""

from collections.abc import Callable
from typing import Any

from fitwave_theory import inputs
from fitwave_theory.model.demography import Deleterious, SerialDilution, SizeSchedule
from fitwave_theory.model.effects import Discrete, Exponential, StretchedExponential

_FORMS = {
    "N": "a number, dilution:BOTTLENECK,FACTOR or schedule:TIME=SIZE,...",
    "U": "a number",
    "s": "a number, exponential:MEAN, stretched:SCALE,BETA, discrete:EFFECT=WEIGHT,... or "
    "scipy.NAME:ARGUMENTS",
    "deleterious": "a rate and a cost, as 0.01,0.05",
    "sites": "a whole number",
    "start": "FITNESS=WEIGHT,...",
}


class _MalformedError(Exception):
    """The text has none of the forms that its option takes."""


def number(text: str) -> float:
    """A number. One with more digits than a float holds keeps them, for the sake of --digits."""
    from decimal import Decimal

    try:
        rounded, written = float(text), Decimal(text.strip())
    except (ValueError, ArithmeticError):
        raise _MalformedError from None
    keeps_all = not written.is_finite() or Decimal(repr(rounded)) == written
    return rounded if keeps_all else written  # type: ignore[return-value]


def _numbers(text: str, count: int) -> list[float]:
    if len(parts := text.split(",")) != count:
        raise _MalformedError
    return [number(part) for part in parts]


def _pairs(text: str) -> dict[float, float]:
    pairs = [_numbers(part.replace("=", ","), 2) for part in text.split(",")]
    if len({key for key, _ in pairs}) < len(pairs):
        raise ValueError(f"{text!r} gives one entry twice")
    return {key: value for key, value in pairs}  # noqa: C416


def _from_scipy(name: str, text: str) -> Any:
    from scipy import stats

    family = getattr(stats, name, None)
    if not isinstance(family, stats.rv_continuous):
        raise ValueError(f"s names {name!r}, which is not a continuous distribution of scipy.stats")
    parts = [part.rpartition("=") for part in text.split(",") if part]
    try:
        return family(
            *(float(number(value)) for key, _, value in parts if not key),
            **{key.strip(): float(number(value)) for key, _, value in parts if key},
        )
    except TypeError:
        shapes = f"{family.shapes}, " if family.shapes else ""
        raise ValueError(f"scipy.{name} takes {shapes}loc and scale; got {text!r}") from None


_RECORDS: dict[tuple[str, str], Callable[[str], Any]] = {
    ("N", "dilution"): lambda text: SerialDilution(*_numbers(text, 2)),
    ("N", "schedule"): lambda text: SizeSchedule(_pairs(text)),
    ("s", "exponential"): lambda text: Exponential(number(text)),
    ("s", "stretched"): lambda text: StretchedExponential(*_numbers(text, 2)),
    ("s", "discrete"): lambda text: Discrete(_pairs(text)),
    ("deleterious", ""): lambda text: Deleterious(*_numbers(text, 2)),
    ("start", ""): _pairs,
}


def parse(name: str, text: str) -> Any:
    """The value of one of `Population`'s arguments, from the text that its `str` gives."""
    if name not in _FORMS:
        return text
    kind, _, rest = text.rpartition(":")
    try:
        if name == "s" and kind.startswith("scipy."):
            return _from_scipy(kind.removeprefix("scipy."), rest)
        if (name, kind) in _RECORDS:
            return _RECORDS[name, kind](rest)
        return number(text)
    except _MalformedError:
        pass
    inputs.refuse(name, text, _FORMS[name])
