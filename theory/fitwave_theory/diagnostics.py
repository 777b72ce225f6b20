"""The warnings and errors that fitwave raises."""

import sys
import warnings
from collections.abc import Iterable

_OWN_PACKAGES = ("fitwave", "fitwave_sim", "fitwave_theory")


class FitwaveWarning(UserWarning):
    """The base of every warning that fitwave gives.

    Examples
    --------
    >>> import warnings, fitwave as fw
    >>> with warnings.catch_warnings(action="ignore", category=fw.FitwaveWarning):
    ...     strained = fw.predict(fw.Population(1e6, 1e-3, 0.01), "leading-order")
    """


class ValidityWarning(FitwaveWarning):
    """A formula was used where one of its assumptions is strained.

    Examples
    --------
    >>> import warnings, fitwave as fw
    >>> with warnings.catch_warnings(action="error", category=fw.ValidityWarning):
    ...     fw.predict(fw.Population(1e6, 1e-3, 0.01), "leading-order")
    Traceback (most recent call last):
    fitwave_theory.diagnostics.ValidityWarning: s/U = 10 is below 100...
    """


class ShortRunWarning(FitwaveWarning):
    """A simulation was too short to measure what was asked of it.

    Examples
    --------
    >>> import warnings, fitwave as fw
    >>> with warnings.catch_warnings(action="ignore", category=fw.ShortRunWarning):
    ...     transient = fw.simulate(fw.Population(1e6, 1e-5, 0.01), generations=500)
    """


class NoSolutionError(ValueError):
    """The population is legal, but the chosen method has no answer for it.

    Examples
    --------
    >>> import fitwave as fw
    >>> try:
    ...     fw.predict(fw.Population(1e6, 0.02, 0.01), "transcendental")
    ... except fw.NoSolutionError as reason:
    ...     print(reason)
    equation 41 (journal 39) has no root, because s is not above U...
    """


def warn(messages: Iterable[str], category: type[FitwaveWarning]) -> None:
    """Issue each message as a warning that points at the user's line, not at ours."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in _OWN_PACKAGES:
        level, frame = level + 1, frame.f_back
    for message in messages:
        warnings.warn(message, category, stacklevel=level)
