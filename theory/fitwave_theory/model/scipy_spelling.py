"""A distribution of scipy.stats from its text. The text is read as a tree, and never run."""

import ast
import operator
import re
from typing import Any

from fitwave_theory.model import spelling

_LONGEST = 2000
_TRANSFORMS = {"abs", "exp", "log", "truncate", "order_statistic"}
_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}


def frozen(name: str, text: str) -> Any:
    """The distribution of ``scipy.NAME:TEXT``, such as ``scipy.gamma:2,scale=0.01``."""
    from scipy import stats

    family = getattr(stats, name, None)
    if not isinstance(family, stats.rv_continuous):
        raise ValueError(f"{name!r} is not a continuous distribution of scipy.stats")
    parts = [part.rpartition("=") for part in text.split(",") if part]
    try:
        return family(
            *(float(spelling.number(value)) for key, _, value in parts if not key),
            **{key.strip(): float(spelling.number(value)) for key, _, value in parts if key},
        )
    except TypeError:
        shapes = f"{family.shapes}, " if family.shapes else ""
        raise ValueError(f"scipy.{name} takes {shapes}loc and scale; got {text!r}") from None


def random_variable(text: str) -> Any:
    """A random variable as scipy prints it, such as ``abs(Normal(mu=0, sigma=0.01))``."""
    if len(text) > _LONGEST:
        raise spelling.MalformedError
    # numpy prints a mixture's weights without commas.
    with_commas = re.sub(r"(?<=[\d.])\s+(?=[\d.])", ", ", text.strip())
    try:
        found = _built(ast.parse(with_commas, mode="eval").body)
    except (SyntaxError, TypeError, AttributeError, ArithmeticError, NotImplementedError):
        raise spelling.MalformedError from None
    if not hasattr(found, "iccdf"):
        raise spelling.MalformedError
    return found


def _built(node: ast.expr) -> Any:
    match node:
        case ast.Constant(value=int() | float() as value):
            return float(value)
        case ast.Name(id="inf"):
            return float("inf")
        case ast.UnaryOp(op=ast.USub()):
            return -_built(node.operand)
        case ast.List():
            return list(map(_built, node.elts))
        case ast.BinOp() if type(node.op) in _OPERATORS:
            return _OPERATORS[type(node.op)](_built(node.left), _built(node.right))
        case ast.Call(func=ast.Name(id=name)):
            named = {str(x.arg): _built(x.value) for x in node.keywords}
            if name == "Mixture" and "weights" in named:  # They are printed to eight digits.
                named["weights"] = [x / sum(named["weights"]) for x in named["weights"]]
            return _maker(name)(*map(_built, node.args), **named)
    raise spelling.MalformedError


def _maker(name: str) -> Any:
    from scipy import stats

    known = getattr(stats, name.removeprefix("Standard"), None)
    if name in _TRANSFORMS or (isinstance(known, type) and hasattr(known, "iccdf")):
        return known
    # make_distribution prints a family in title case, without underscores or a final "min".
    for key, family in vars(stats).items():
        if isinstance(family, stats.rv_continuous) and name.lower() in (
            key.replace("_", ""),
            key.removesuffix("_min"),
        ):
            return stats.make_distribution(family)
    raise spelling.MalformedError
