"""Text from the command line to the values that `Population` takes."""

from typing import Any

from fitwave_theory.model.population import options


def parse(name: str, text: str) -> Any:
    """The value of one of `Population`'s arguments."""
    return options()[name].read(text) if name in options() else text
