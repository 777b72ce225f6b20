"""The check of steps that a user wrote down, where nothing shows that sympy computed them."""

from collections.abc import Collection, Sequence

import sympy as sp
from sympy.core.function import AppliedUndef

from fitwave_theory.records import text
from fitwave_theory.records.comparisons import Check, identical, same_limit
from fitwave_theory.records.derivation import Step
from fitwave_theory.records.notation import Mean, Var

# Each implies those after it.
_EQUALITIES = ("=", r"\approx", r"\sim", r"\propto")


def _weakness(relation: str) -> int | None:
    relation = "=" if relation == r"\equiv" else relation
    return _EQUALITIES.index(relation) if relation in _EQUALITIES else None


def _substituted(formula: sp.Expr, known: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    for _ in known:
        formula = formula.subs(known)
    return formula


def _link(before: Step, step: Step, known: dict[sp.Expr, sp.Expr], last: bool) -> Check | None:
    """Hold a line against the one before it with the same left side. None if it is assumed."""
    old, new = (_substituted(x.rhs, known) for x in (before, step))
    if step.limit:
        x, point = step.limit
        if x in before.rhs.free_symbols & step.rhs.free_symbols:
            return same_limit(step.rhs, before.rhs, x, point)
        return same_limit(new, old, x, point)
    if check := identical(new, old):
        return check
    return check if last or step.relation == "=" else None


def _across(step: Step, earlier: Collection[Step], known: dict[sp.Expr, sp.Expr]) -> Check | None:
    """Hold an equality against an earlier one that it solves or rearranges, if there is one."""
    if step.relation != "=":
        return None
    solved = [] if step.rhs.has(step.lhs) else [x for x in earlier if _is_solved_by(x, step)]
    if solved:
        unsolved = {lhs: rhs for lhs, rhs in known.items() if lhs != solved[-1].lhs}
        line, known = solved[-1], unsolved | {step.lhs: step.rhs}
    elif step.lhs.has(*known):
        line = step
    else:
        return None
    left, right = (_substituted(side, known).doit() for side in (line.lhs, line.rhs))
    check = identical(left, right)
    # Where something else is still open, the line may be a new premise about that.
    residual = left - right
    still_open = residual.has(AppliedUndef, Mean, Var) or (
        residual.free_symbols - step.rhs.free_symbols
    )
    return None if still_open and not check else check


def _is_solved_by(equation: Step, solution: Step) -> bool:
    side = equation.rhs if equation.lhs == solution.lhs else equation.lhs
    return equation.relation == "=" and side.has(solution.lhs)


def check_steps(steps: Sequence[Step], statement: Step) -> Check:
    """Pass if each line follows from the one before with its left side, up to the statement.

    A line with a new left side may solve or rearrange an earlier one. Otherwise it is a premise,
    and so is an approximation without a limit.
    """
    if not steps:
        return Check(True, "restated", "it has no steps, so nothing was checked")
    latest: dict[sp.Expr, Step] = {}
    premises, shown, weakest = [], 0, 0
    for place, step in enumerate((*steps, statement), 1):
        last = step is statement
        where = "the statement" if last else f"step {place}"
        before = latest.get(step.lhs)
        if last and not before:
            return Check(False, "symbolic", f"no step has the left side {step.lhs}")
        equal = (x for x in latest.values() if _weakness(x.relation) is not None)
        known = {x.lhs: x.rhs for x in equal if x.lhs != step.lhs and not x.rhs.has(x.lhs)}
        across = None if last else _across(step, latest.values(), known)
        if before and not (across and _is_solved_by(before, step)):
            check = _link(before, step, known, last)
        else:
            check = across
        if check is None:
            premises.append(str(place))
        elif not check:
            return Check(False, check.method, f"{where} does not follow: {check.detail}")
        if check and (not before or before.rhs != step.rhs):
            shown += 1
        if before and None in (_weakness(before.relation), _weakness(step.relation)):
            if before.relation != step.relation:
                wrong, right = (text.sign(x.relation) for x in (step, before))
                return Check(False, "symbolic", f"{where} has {wrong} where the steps give {right}")
        elif last and (_weakness(step.relation) or 0) < weakest:
            wrong, right = text.sign(step.relation), text.sign(_EQUALITIES[weakest])
            return Check(False, "symbolic", f"{where} has {wrong} where the steps give {right}")
        approximate = step.limit and step.relation == "="
        weakest = max(weakest, 1 if approximate else _weakness(step.relation) or 0)
        latest[step.lhs] = step
    assumed = f"step{'s' * (len(premises) > 1)} {', '.join(premises)}"
    if not shown:
        return Check(True, "restated", f"it only restates {assumed}, so nothing was checked")
    if str(len(steps)) in premises and steps[-1].rhs == statement.rhs:
        return Check(True, "restated", f"it only restates step {len(steps)}, which is assumed")
    return Check(True, "symbolic", f"it follows line by line, given {assumed}")
