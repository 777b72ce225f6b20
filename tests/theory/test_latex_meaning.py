"""What the printer sets has the value of what it was given.

A reader that shares nothing with the printer computes each formula from its LaTeX alone.
"""

import cmath
import random
import re

import mpmath
import pytest
import sympy as sp

import fitwave as fw
from fitwave_theory.symbols import N, U, q, s, t
from fitwave_theory.typeset.lines import broken
from fitwave_theory.typeset.printer import Printer

FUNCTIONS = {rf"\{x}": getattr(mpmath, x) for x in ("ln", "exp", "sin", "cos")}
FUNCTIONS[r"\Gamma"] = mpmath.gamma
CONSTANTS = {r"\pi": mpmath.pi, r"\gamma": mpmath.euler, "e": mpmath.e, "i": 1j}
CLOSERS = {"(": ")", "[": "]", r"\{": r"\}", "{": "}"}
ENDS = {"+", "-", "/", "", *CLOSERS.values()}


class Reader:
    """Reads arithmetic as a person would. A slash followed by a product is refused as unclear."""

    def __init__(self, source):
        source = re.sub(r"\\(left|right|bigg[lr]|,)", " ", source)
        self.tokens = ["", *reversed(re.findall(r"[\d.]+|\\[A-Za-z]+|\\.|\S", source))]

    def take(self, token):
        return self.tokens[-1] == token and self.tokens.pop()

    def sum(self):
        total = -self.term() if self.take("-") else self.term()
        while self.tokens[-1] in ("+", "-"):
            total += self.term() if self.tokens.pop() == "+" else -self.term()
        return total

    def term(self):
        value = self.power()
        while self.tokens[-1] not in ENDS:
            if not (self.take(r"\cdot") or self.take(r"\times")):
                assert not self.tokens[-1][0].isdigit(), "a number needs a sign before it"
            value *= self.power()
        if self.take("/"):
            value /= self.power()
            assert self.tokens[-1] in ENDS - {"/"}
        return value

    def power(self):
        base = self.atom()
        return base ** self.atom() if self.take("^") else base

    def atom(self):
        token = self.tokens.pop()
        if token in CLOSERS:
            value = self.sum()
            assert self.take(CLOSERS[token])
            return value
        if token == r"\frac":
            return self.atom() / self.atom()
        if token == r"\sqrt":
            return mpmath.sqrt(self.atom())
        if token in FUNCTIONS:
            power = self.atom() if self.take("^") else 1
            value = FUNCTIONS[token](self.atom()) ** power
            assert self.tokens[-1] != "^", "the power of a function is unclear after its argument"
            return value
        return +CONSTANTS[token] if token in CONSTANTS else mpmath.mpf(token)


def assert_same_value(expr, room):
    symbols = sorted(expr.free_symbols, key=str)
    texts = [r"25\times10^{-2}", "1.3", "0.7", "1.9", "0.45", "1.15", "0.6", "2.2"]
    numbers = dict(zip(symbols, texts, strict=False))
    point = {x: sp.Float(str(Reader(text).sum()), 30) for x, text in numbers.items()}
    source = " ".join(broken(Printer(numbers=numbers, room=room).marked(expr), room))
    reader = Reader(source)
    with mpmath.workdps(30):
        read = complex(reader.sum())
    assert reader.tokens == [""], source
    assert cmath.isclose(read, complex(expr.xreplace(point).evalf()), rel_tol=1e-9), (expr, source)


def is_arithmetic(expr):
    readable = sp.exp | sp.log | sp.sin | sp.cos | sp.gamma | sp.Add | sp.Mul | sp.Pow
    return all(x.is_Atom or isinstance(x, readable) for x in sp.preorder_traversal(expr))


@pytest.mark.parametrize("room", [100, 8])
def test_every_formula_and_step_reads_back(room):
    formulas = set()
    for eq in fw.equations.records():
        formulas |= {eq.expr, eq._form(True), *(step.rhs for step in eq.derivation.steps)}
    formulas = list(filter(is_arithmetic, formulas))
    assert len(formulas) > 150
    for expr in formulas:
        assert_same_value(expr, room)


def random_formula(rng, depth):
    if not depth:
        return rng.choice([N, U, q, s, t, s / U, sp.pi, sp.S(2), sp.Rational(3, 4)])
    x, y = (random_formula(rng, depth - 1) for _ in range(2))
    choices = [x + y, x - y - 1, x * y, -x / (y + 5), x**-2 if x else y, sp.sin(x) ** 2 * y]
    return rng.choice([*choices, sp.log(1 + x**2), sp.exp(-q) * x, (x**2 + 1) ** (1 / q - 1) * y])


def test_random_formulas_read_back():
    rng = random.Random(1)
    for _ in range(30):
        assert_same_value(random_formula(rng, 3), rng.choice([100, 8]))


def test_the_reader_tells_a_wrong_sign():
    assert Reader(r"-\frac{1}{2} + 3 \cdot 2^{2}/4").sum() == 2.5
    with pytest.raises(AssertionError):
        Reader(r"1/2 \pi").sum()
