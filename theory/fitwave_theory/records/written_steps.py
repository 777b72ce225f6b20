"""The check of steps that a user wrote down, where nothing shows that sympy computed them."""

from collections.abc import Collection, Sequence

import sympy as sp
from sympy.core.function import AppliedUndef

from fitwave_theory.notation import Mean, Var
from fitwave_theory.records import text
from fitwave_theory.records.comparisons import Check, same_limit, strictly_identical
from fitwave_theory.records.derivation import Step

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
    if check := strictly_identical(new, old):
        return check
    return check if last or step.relation == "=" else None


def _across(step: Step, earlier: Collection[Step], known: dict[sp.Expr, sp.Expr]) -> Check | None:
    """Hold an equality against an earlier one that it solves or rearranges, if there is one."""
    if step.relation != "=":
        return None
    checks = []
    for line in () if step.rhs.has(step.lhs) else earlier:
        others = {lhs: rhs for lhs, rhs in known.items() if lhs != line.lhs}
        # A line that holds already says nothing about this one.
        if _is_solved_by(line, step) and not _holds(line, others):
            checks.append(_holds(line, others | {step.lhs: step.rhs}))
    if not checks and step.lhs.has(*known):
        checks.append(_holds(step, known))
    return min((x for x in checks if x is not None), key=bool, default=None)


def _holds(line: Step, known: dict[sp.Expr, sp.Expr]) -> Check | None:
    """None if the line only gives its left side a name, or is about an unknown function."""
    left, right = (_substituted(side, known).doit() for side in (line.lhs, line.rhs))
    check = strictly_identical(left, right)
    names = (
        right.is_Symbol and not left.has(right) and not any(x.has(right) for x in known.values())
    )
    return None if not check and (names or (left - right).has(AppliedUndef, Mean, Var)) else check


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
    place, source = max((i, x) for i, x in enumerate(steps, 1) if x.lhs == statement.lhs)
    if str(place) in premises and strictly_identical(source.rhs, statement.rhs):
        return Check(True, "restated", f"it only restates step {place}, which is assumed")
    return Check(True, "symbolic", f"it follows line by line, given {assumed}")
