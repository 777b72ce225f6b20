"""The error for a table that can be read once the user has settled something."""

import shlex
from collections.abc import Mapping


class Question(ValueError):
    """`answer` maps arguments of `fit` to values, spelled for the command line, that settle it."""

    def __init__(self, message: str, answer: Mapping[str, str] | None = None) -> None:
        self.problem, self.answer = message, dict(answer or {})
        example = shlex.join(x for name, value in self.answer.items() for x in (flag(name), value))
        super().__init__(f"{message}, as in {example}" if example else message)


def flag(argument: str) -> str:
    """The command line's name for an argument."""
    return "-N" if argument == "N" else "--" + argument.replace("_", "-")
