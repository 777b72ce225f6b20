"""The check of steps that a user wrote down, where nothing shows that sympy computed them."""

from collections.abc import Sequence

import sympy as sp

from fitwave_theory.records import text
from fitwave_theory.records.comparisons import Check, identical, same_limit
from fitwave_theory.records.derivation import Step

# Each implies those after it.
_EQUALITIES = ("=", r"\approx", r"\sim", r"\propto")


def _weakness(relation: str) -> int | None:
    relation = "=" if relation == r"\equiv" else relation
    return _EQUALITIES.index(relation) if relation in _EQUALITIES else None


def _link(before: Step, step: Step, known: dict[sp.Expr, sp.Expr], last: bool) -> Check | None:
    """Hold a line against the one before it with the same left side. None if it is assumed."""
    old, new = before.rhs, step.rhs
    for _ in known:
        old, new = old.subs(known), new.subs(known)
    if step.limit:
        x, point = step.limit
        if x in before.rhs.free_symbols & step.rhs.free_symbols:
            return same_limit(step.rhs, before.rhs, x, point)
        return same_limit(new, old, x, point)
    if check := identical(new, old):
        return check
    return check if last or step.relation == "=" else None


def check_steps(steps: Sequence[Step], statement: Step) -> Check:
    """Pass if each line follows from the one before with its left side, up to the statement.

    The first line for each left side is a premise, and so is an approximation without a limit.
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
        check = _link(before, step, known, last) if before else None
        if check is None:
            premises.append(str(place))
        elif not check:
            return Check(False, check.method, f"{where} does not follow: {check.detail}")
        if before and check and before.rhs != step.rhs:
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
