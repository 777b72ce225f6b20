from typing import Any

import click

from fitwave._cli.options import json_option, population_options, show, simulation_options


@click.command("compare")
@population_options
@simulation_options
@click.option("--methods", help="Names of methods, with commas between. By default all that suit.")
@json_option
def command(as_json: bool, methods: str | None, **arguments: Any) -> None:
    """Put every method of prediction beside a simulation.

    \b
    fitwave compare -N 1e7 -U 3.2e-6 -s 0.02 --model wright-fisher
    """
    from fitwave._comparison.comparison import compare

    names = None if methods is None else [name.strip() for name in methods.split(",")]
    show(compare(methods=names, **arguments), as_json)
