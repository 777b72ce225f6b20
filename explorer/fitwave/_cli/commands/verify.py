import sys

import click

from fitwave._cli.options import json_option, show


@click.command()
@click.argument("keys", nargs=-1, metavar="[KEY]...")
@click.option("--progress/--no-progress", default=True, help="Show a bar on standard error.")
@json_option
def command(keys: tuple[str, ...], progress: bool, as_json: bool) -> None:
    """Derive and check the paper's equations and errata.

    Checks all equations, or those with the given numbers or keys, and counts them by kind.
    Exits with 1 if a check fails.
    """
    from fitwave._verification.verification import verify

    found = verify(keys or None, progress=progress)
    show(found, as_json)
    sys.exit(0 if found else 1)
