"""The options that several commands share, and the printing of a result."""

import functools
import json
from collections.abc import Callable, Sequence
from typing import Any

import click

Command = Callable[..., Any]

POPULATION_HELP = {
    "N": "Population size; or dilution:BOTTLENECK,FACTOR; or schedule:TIME=SIZE,...",
    "U": "Beneficial mutations per individual per generation.",
    "s": "Effect of a mutation in log fitness; or exponential:MEAN, stretched:SCALE,BETA, "
    "discrete:EFFECT=WEIGHT,... or scipy.NAME:ARGUMENTS.",
    "model": "branching (the default) or wright-fisher.",
    "deleterious": "Rate and cost of harmful mutations, as 0.01,0.05.",
    "sites": "How many beneficial mutations there are to find.",
    "recombination": "none (the default) or free.",
    "start": "The population at time 0, as FITNESS=WEIGHT,...",
}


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


def _with(options: Sequence[Callable[[Command], Command]], command: Command) -> Command:
    for option in reversed(options):
        command = option(command)
    return command


def _parameter(name: str, **how: Any) -> Callable[[Command], Command]:
    flags = [f"-{name}", f"--{name}"] if len(name) == 1 else [f"--{name}"]
    return click.option(*flags, name, help=POPULATION_HELP[name], **how)


def population_options(command: Command) -> Command:
    """Give a command the options of `Population`, and pass it the `population` that they make."""

    @functools.wraps(command)
    def with_population(**given: Any) -> Any:
        from fitwave._cli.parsing import parse
        from fitwave_theory.model.population import Population

        texts = {name: given.pop(name) for name in POPULATION_HELP}
        values = {name: parse(name, text) for name, text in texts.items() if text is not None}
        return command(population=Population(**values), **given)

    options = [_parameter(x, required=len(x) == 1, metavar="VALUE") for x in POPULATION_HELP]
    return _with(options, with_population)


def grid_options(command: Command) -> Command:
    """Give a command the options of `Population`, each of which may be repeated."""
    return _with([_parameter(x, multiple=True, metavar="VALUES") for x in POPULATION_HELP], command)


def simulation_options(command: Command) -> Command:
    """Give a command the options of `simulate`, under the same names."""
    options = [
        click.option("--generations", type=COUNT, help="How long each replicate runs."),
        click.option("--precision", type=float, help="Or the relative error of v to stop at."),
        click.option("--replicates", type=COUNT, default=8, show_default=True, help="How many."),
        click.option("--seed", type=COUNT, help="Repeats a run. By default one is drawn."),
        click.option("--threads", type=COUNT, help="By default one for each core."),
        click.option("--record-every", type=COUNT, help="Generations between records."),
        click.option("--step", type=float, help="Shorten the branching model's leaps to this."),
        click.option("--exact", is_flag=True, help="No approximation; cost grows with N."),
    ]
    return _with(options, command)


def show(result: Any, as_json: bool) -> None:
    """Print a result as its table or as JSON."""
    click.echo(json.dumps(result.to_dict(), allow_nan=False) if as_json else repr(result))
