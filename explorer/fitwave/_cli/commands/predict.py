from typing import Any

import click

from fitwave._cli.options import COUNT, json_option, population_options, show


@click.command("predict")
@population_options
@click.option(
    "--method",
    default="best",
    help="successional, moderate, leading-order, transcendental, transcendental-printed, "
    "predominant-s, clonal-interference, independent, survival, calibrated, "
    "calibrated-survival, ratchet, good-2012, melissa-2022, or best (the default).",
)
@click.option("--digits", type=COUNT, help="Solve to this many digits, up to 5,000.")
@json_option
def command(population: Any, method: str, digits: int | None, as_json: bool) -> None:
    """Predict the speed v and the lead q.

    \b
    fitwave predict -N 1e6 -U 1e-5 -s 0.01
    """
    from fitwave._prediction.prediction import predict

    show(predict(population, method, digits=digits), as_json)
