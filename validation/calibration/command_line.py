"""The options that the scripts share."""

import argparse
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]


def parser(description: str | None) -> argparse.ArgumentParser:
    """A parser that knows where to keep the sweeps and where to run them."""
    options = argparse.ArgumentParser(description=description)
    options.add_argument(
        "--work",
        type=Path,
        default=ROOT / "build" / "calibration",
        help="where the sweeps are saved and resumed; empty it after changing the simulator",
    )
    options.add_argument("--threads", type=int, help="local cores to use (default: all)")
    options.add_argument("--cluster", help="the address of a Dask scheduler to run on")
    return options


def execution(arguments: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `sweep` that say where it runs. Makes the working folder."""
    arguments.work.mkdir(parents=True, exist_ok=True)
    return {"threads": arguments.threads, "cluster": arguments.cluster}
