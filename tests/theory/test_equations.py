"""Every record, whatever its subject: it passes its check, and a wrong formula does not."""

import pytest
import sympy as sp

import fitwave as fw

RECORDS = fw.equations.records()
CHECKED = [eq for eq in RECORDS if eq.kind != "definition" or eq.misprint]
MISPRINTED = [eq for eq in RECORDS if eq.misprint]


def name(eq):
    return f"{eq.number}-{eq.key}"


@pytest.mark.parametrize("eq", RECORDS, ids=name)
def test_the_derivation_arrives_at_the_formula(eq):
    check = eq.check()
    assert check.passed is True, check.detail


@pytest.mark.parametrize("factor", [-1, 2, sp.Rational(1001, 1000)])
@pytest.mark.parametrize("eq", CHECKED, ids=name)
def test_a_perturbed_formula_fails(eq, factor):
    assert eq.check(formula=factor * eq.expr).passed is False


@pytest.mark.parametrize("eq", MISPRINTED, ids=name)
def test_the_printed_form_fails_and_is_marked(eq):
    assert eq.check(printed=True).passed is False
    assert "misprinted" in eq.latex(printed=True)
    assert "misprinted" not in eq.latex()


def test_keys_and_numbers_are_unique():
    assert len({eq.key for eq in RECORDS}) == len(RECORDS)
    assert sum(1 + len(eq.restated_as) for eq in RECORDS) == len(fw.equations)


@pytest.mark.parametrize("key", [0, 99, "mean-tau", None, 38.5])
def test_an_unknown_equation_is_refused(key):
    assert key not in fw.equations
    with pytest.raises(ValueError, match="there is no equation"):
        fw.equations[key]
