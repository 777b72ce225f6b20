"""The warnings and errors that fitwave raises."""

import sys
import warnings
from collections.abc import Iterable

_OWN_PACKAGES = ("fitwave", "fitwave_sim", "fitwave_theory")


class FitwaveWarning(UserWarning):
    """The base of every warning that fitwave gives."""


class ValidityWarning(FitwaveWarning):
    """A formula was used where one of its assumptions is strained."""


class ShortRunWarning(FitwaveWarning):
    """A simulation was too short to measure what was asked of it."""


class NoSolutionError(ValueError):
    """The population is legal, but the chosen method has no answer for it."""


def warn(messages: Iterable[str], category: type[FitwaveWarning]) -> None:
    """Issue each message as a warning that points at the user's line, not at ours."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in _OWN_PACKAGES:
        level, frame = level + 1, frame.f_back
    for message in messages:
        warnings.warn(message, category, stacklevel=level)
