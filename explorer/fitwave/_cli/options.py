"""The options that several commands share, and the printing of a result."""

import functools
import json
from collections.abc import Callable, Sequence
from typing import Any

import click

from fitwave_theory.model.population import Population, options

Command = Callable[..., Any]


class _Count(click.ParamType):
    """A number that may be written as 1e6. Whether it is whole is for the library to judge."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return int(value)
        except ValueError:
            return click.FLOAT.convert(value, param, ctx)


COUNT = _Count()
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
seed_option = click.option("--seed", type=COUNT, help="Repeats a run. By default one is drawn.")
threads_option = click.option("--threads", type=COUNT, help="By default one for each core.")
progress_option = click.option(
    "--progress/--no-progress",
    default=None,
    help="Show progress on standard error at once, or never. By default, once work is long.",
)


def _with(flags: Sequence[Callable[[Command], Command]], command: Command) -> Command:
    for flag in reversed(flags):
        command = flag(command)
    return command


def _parameter(name: str, **how: Any) -> Callable[[Command], Command]:
    flags = [f"-{name}", f"--{name}"] if len(name) == 1 else [f"--{name.replace('_', '-')}"]
    return click.option(*flags, name, help=options()[name].help, **how)


def population_options(command: Command) -> Command:
    """Give a command the options of `Population`, and pass it the `population` that they make."""

    @functools.wraps(command)
    def with_population(**given: Any) -> Any:
        texts = {name: text for name in options() if (text := given.pop(name)) is not None}
        return command(population=Population.from_dict(texts), **given)

    flags = [_parameter(x.name, required=x.required, metavar="VALUE") for x in options().values()]
    return _with(flags, with_population)


def grid_options(command: Command) -> Command:
    """Give a command the options of `Population`, each of which may be repeated."""
    return _with([_parameter(x, multiple=True, metavar="VALUES") for x in options()], command)


def simulation_options(command: Command) -> Command:
    """Give a command the options of `simulate`, under the same names."""
    flags = [
        click.option("--generations", type=COUNT, help="How long each replicate runs."),
        click.option("--precision", type=float, help="Or the relative error of v to stop at."),
        click.option("--replicates", type=COUNT, default=8, show_default=True, help="How many."),
        seed_option,
        threads_option,
        click.option("--record-every", type=COUNT, help="Generations between records."),
        click.option("--step", type=float, help="Shorten the leaps to this; 1 turns them off."),
        click.option("--exact", is_flag=True, help="No approximation; cost grows with N."),
        progress_option,
    ]
    return _with(flags, command)


def show(result: Any, as_json: bool) -> None:
    """Print a result as its table or as JSON."""
    click.echo(json.dumps(result.to_dict(), allow_nan=False) if as_json else repr(result))
