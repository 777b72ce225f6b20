"""Every record, whatever its subject: it passes its check, and a wrong formula does not."""

import pytest
import sympy as sp

import fitwave as fw

RECORDS = fw.equations.records(later=True)
MISPRINTED = [eq for eq in RECORDS if eq.misprint]


def name(eq):
    return f"{eq.number}-{eq.key}"


@pytest.mark.parametrize("eq", RECORDS, ids=name)
def test_the_derivation_arrives_at_the_formula(eq):
    check = eq.check()
    assert check.passed is True, check.detail


def perturbed(expr):
    """Wrong formulas: a factor or a sign in front, a factor on a symbol, a sign within a sum."""
    yield from (factor * expr for factor in (-1, 2, sp.Rational(1001, 1000)))
    # A variable of differentiation cannot be scaled in place.
    fixed = {x for derivative in expr.atoms(sp.Derivative) for x in derivative.variables}
    for x in sorted(expr.free_symbols - fixed, key=str):
        if x.is_Symbol and (scaled := expr.xreplace({x: 2 * x})) != expr:
            yield scaled
    for total in sorted(expr.atoms(sp.Add), key=str):
        yield expr.xreplace({total: total - 2 * total.args[0]})


@pytest.mark.parametrize("eq", RECORDS, ids=name)
def test_every_perturbed_formula_fails(eq):
    parts = eq.expr if isinstance(eq.expr, sp.Tuple) else [eq.expr]
    formulas = [wrong for part in parts for wrong in perturbed(part)]
    passing = [wrong for wrong in formulas if eq.check(formula=wrong).passed]
    # Two changes leave the value as it was: U cancels in 23, and 29 has a sine of period 2π.
    assert len(passing) == (eq in (fw.equations[23], fw.equations[29])), passing


@pytest.mark.parametrize("eq", MISPRINTED, ids=name)
def test_the_printed_form_fails_and_is_marked(eq):
    assert eq.check(printed=True).passed is False
    assert "misprinted" in eq.latex(printed=True)
    assert "misprinted" not in eq.latex()


def test_keys_and_numbers_are_unique():
    assert len({eq.key for eq in RECORDS}) == len(RECORDS)
    assert sum(1 + len(eq.restated_as) for eq in fw.equations.records()) == len(fw.equations)


@pytest.mark.parametrize("key", [0, 99, "mean-tau", None, 38.5])
def test_an_unknown_equation_is_refused(key):
    assert key not in fw.equations
    with pytest.raises(ValueError, match="there is no equation"):
        fw.equations[key]


def test_every_equation_of_the_paper_is_there():
    assert list(fw.equations) == list(range(1, 99))
    assert fw.equations[73] is fw.equations[43]
    assert fw.equations.to_frame().loc[38, "key"] == "mean-tau-q"


def test_a_part_of_a_key_brings_suggestions():
    with pytest.raises(ValueError, match="'levy-transform' or 'levy-density'"):
        fw.equations["Levy"]


def test_a_formula_right_only_at_positive_times_fails():
    eq, tau = fw.equations[32], fw.symbols.tau
    assert not eq.check(formula=eq.expr.subs(tau, abs(tau)))


def test_a_formula_in_text_is_not_evaluated():
    with pytest.raises(ValueError, match="formula must be a sympy expression"):
        fw.equations[2].check(formula="N*U*s**2")


def test_jupyter_gets_the_formula_with_its_caveats():
    eq = fw.equations[38]
    shown = eq._repr_markdown_()
    assert all(part in shown for part in (eq.latex(), eq.meaning, eq.validity, eq.misprint.note))
    steps = eq.derivation._repr_markdown_()
    assert all(step.latex() in steps for step in eq.derivation.steps)
    assert "This agrees with equation 38." in steps


def test_no_formula_breaks_a_row_of_the_catalogue():
    rows = fw.equations._repr_markdown_().split("\n\n")[-1].splitlines()
    assert len(rows) == len(RECORDS) + 2
    assert {row.replace("\\|", "").count("|") for row in rows} == {5}
