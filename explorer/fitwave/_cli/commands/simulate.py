import os
from pathlib import Path
from typing import Any

import click

from fitwave._cli.options import json_option, population_options, show, simulation_options


@click.command("simulate")
@population_options
@simulation_options
@click.option("--waves", is_flag=True, help="Put the fitness distribution in the JSON.")
@click.option(
    "--out",
    type=click.Path(dir_okay=False, writable=True, path_type=Path),
    help="Write the records over time to this CSV file.",
)
@json_option
def command(out: Path | None, as_json: bool, **arguments: Any) -> None:
    """Simulate a population, and measure its speed and its lead.

    With neither --generations nor --precision, it runs until v is known to 0.5%.

    \b
    fitwave simulate -N 1e6 -U 1e-5 -s 0.01 --seed 1
    """
    from fitwave._run import simulate

    if out and not os.access(out.parent, os.W_OK):  # Before the run, so that none is lost.
        raise ValueError(f"out must be in a folder that can be written to; got out = {out}")
    run = simulate(**arguments)
    show(run, as_json)
    if out:
        run.to_frame().to_csv(out, index=False)
