import json
import textwrap
from typing import TYPE_CHECKING, Any

import click

from fitwave._cli.options import json_option

if TYPE_CHECKING:
    from fitwave_theory.records.equation import Equation


@click.command()
@click.argument("key", required=False)
@json_option
def command(key: str | None, as_json: bool) -> None:
    """List the paper's equations, or show one with its derivation.

    KEY is a number from 1 to 98, or a key such as mean-tau-q.
    """
    from fitwave_theory.records.catalogue import equations

    if key is not None:
        eq = equations[key]
        click.echo(json.dumps(_details(eq)) if as_json else _described(eq))
    elif as_json:
        click.echo(json.dumps({"equations": [eq._summary() for eq in equations.records()]}))
    else:
        click.echo(repr(equations))


def _details(eq: "Equation") -> dict[str, Any]:
    steps = [
        vars(step) | {"lhs": str(step.lhs), "rhs": str(step.rhs)} for step in eq.derivation.steps
    ]
    return eq._summary() | {
        "latex": eq.latex(),
        "misprint": eq.misprint and vars(eq.misprint) | {"expr": str(eq.misprint.expr)},
        "derivation": steps,
        "check": vars(eq.check()),
    }


def _described(eq: "Equation") -> str:
    from fitwave_theory.records.text import plain

    check = eq.check()
    restated = "".join(f", restated as {number}" for number in eq.restated_as)
    sections = {
        f"Equation {eq.number}: {eq.key} ({eq.kind}{restated})": (
            f"{eq.meaning}\n{plain(eq.lhs, eq.relation, eq.expr)}"
        ),
        "Validity": eq.validity,
        "LaTeX": eq.latex(),
        "Derivation": repr(eq.derivation),
        "Check": f"{'Passed' if check else 'FAILED'}: {check.detail}.",
    }
    if eq.misprint:
        point = ", ".join(f"{name} = {value:g}" for name, value in eq.misprint.witness.items())
        printed, right = eq._witnessed
        sections["Misprint in the preprint"] = (
            f"{eq.misprint.note}\n{plain(eq.lhs, eq.relation, eq.misprint.expr)}\n"
            f"At {point} that gives {printed:.6g} for {right:.6g}."
        )
    return "\n\n".join(f"{title}\n{textwrap.indent(x, '  ')}" for title, x in sections.items())
