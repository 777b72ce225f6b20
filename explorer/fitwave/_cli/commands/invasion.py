from functools import partial
from pathlib import Path
from typing import Any

import click

from fitwave._cli import options
from fitwave._cli.plot_file import plot_option, save_plots


@click.command("invasion")
@options.population_options
@click.option(
    "--factor",
    type=float,
    default=10,
    show_default=True,
    help="What the modifier multiplies both mutation rates by. Below 1 for an antimutator.",
)
@click.option("--frequency", type=float, help="Its share at the start. By default one individual.")
@click.option("--cost", type=float, default=0, help="Its direct cost in log fitness.")
@click.option("--trials", type=options.COUNT, default=0, help="Simulate this many invasions too.")
@options.seed_option
@options.threads_option
@options.progress_option
@plot_option
@options.json_option
def command(plot: Path | None, as_json: bool, **arguments: Any) -> None:
    """Predict the chance that a mutator, or an antimutator, fixes.

    \b
    fitwave invasion -N 1e5 -U 1e-5 -s 0.02 --factor 10 --frequency 0.01 --trials 5000
    """
    from fitwave._invasion.invasion import invasion

    found = invasion(**arguments)
    options.show(found, as_json)
    if plot:
        save_plots(plot, found.plot, partial(found.plot, against="N"))
