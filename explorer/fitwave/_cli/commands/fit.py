import contextlib
from pathlib import Path
from typing import Any, BinaryIO

import click

from fitwave._cli.options import COUNT, POPULATION_HELP, json_option, show
from fitwave._cli.plot_file import plot_option, save_plots


def _size(text: str | None) -> Any:
    """A number or a protocol, or else the name of a column."""
    from fitwave._cli.parsing import parse

    if text is None:
        return None
    if text.startswith("dilution:"):
        return parse("N", text)
    with contextlib.suppress(ValueError):
        return float(text)
    return text


@click.command("fit")
@click.argument("file", type=click.File("rb"))
@click.option(
    "-N",
    "--N",
    "N",
    metavar="VALUE",
    help="Population size; or dilution:BOTTLENECK,FACTOR; or the name of its column.",
)
@click.option(
    "--scale",
    metavar="log|relative|growth-ratio",
    help="What the fitness column holds, unless its name says so.",
)
@click.option("--model", default="branching", help=POPULATION_HELP["model"])
@click.option("--time", metavar="COLUMN", help="The column of generations.")
@click.option("--fitness", metavar="COLUMN", help="The column of fitness.")
@click.option("--population", metavar="COLUMN", help="The column that names each line.")
@click.option("--multiple", metavar="COLUMN", help="The column of a mutator's multiple of U.")
@click.option("--sheet", help="The sheet to read, if a workbook has several tables.")
@click.option("--until", type=float, help="The last generation to use.")
@click.option("--replicates", type=COUNT, help="Lines simulated at each trial U and s.")
@click.option("--seed", type=COUNT, help="Repeats a fit. By default one is drawn.")
@plot_option
@json_option
def command(
    file: BinaryIO, N: str | None, plot: Path | None, as_json: bool, **options: Any
) -> None:
    """Estimate U and s from fitness measured over time.

    FILE is CSV, TSV or xlsx, of up to 20 MB, with one row for each assay; - is standard input.

    \b
    fitwave fit lines.csv -N dilution:5e6,100 --scale growth-ratio --until 2000
    """
    from fitwave._fit.fit import fit

    result = fit(file, N=_size(N), **options)
    show(result, as_json)
    if plot:
        save_plots(plot, result.plot, result.plot_region)
