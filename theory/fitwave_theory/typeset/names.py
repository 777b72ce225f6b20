"""How each symbol is set: as in the paper, or under a name of the user's."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

import sympy as sp

from fitwave_theory import inputs
from fitwave_theory.records.notation import ARGUMENT_NAMES, LATEX_NAMES
from fitwave_theory.typeset.lines import TOKEN

_GREEK = (
    "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi "
    "pi rho varrho sigma tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi "
    "Sigma Upsilon Phi Psi Omega ell"
)
_ACCENTS = (
    "bar hat tilde dot vec overline widehat widetilde mathrm mathit mathbf mathsf mathcal mathbb "
    "boldsymbol text"
)
_SIGNS = "langle rangle prime star ast dagger infty max min"
_LETTERS = frozenset(_GREEK.split())
_COMMANDS = frozenset(f"\\{x}" for x in f"{_GREEK} {_ACCENTS} {_SIGNS}".split())
_TAKES_ARGUMENT = frozenset(("_", "^", *(f"\\{x}" for x in _ACCENTS.split())))
_ALLOWED = r"a short symbol, such as 'mu', 'U_ben' or r'\tilde{s}_0', with no macro of your own"
_LONGEST = 60
_WORD = re.compile(r"([A-Za-z]+?)(bar|hat)?(?:_([A-Za-z0-9]+)|(\d+))?")
_ESCAPES = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}"} | {
    sign: f"\\{sign}" for sign in "#$%&_{}"
}


def escaped(text: str) -> str:
    """Text that TeX prints as it stands."""
    return "".join(_ESCAPES.get(character, character) for character in text)


def letter(character: str) -> str:
    """The command for a Greek letter or ℓ. Any other character stays as it is."""
    plain = "ell" if character == "ℓ" else ""
    described = unicodedata.name(unicodedata.normalize("NFKC", character)[0], "")
    if found := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", described):
        plain = found[2].lower().replace("lamda", "lambda")
        plain = plain.capitalize() if found[1] == "CAPITAL" else plain
    return f"\\{plain} " if plain in _LETTERS else character


def _word(text: str) -> str:
    if text in _LETTERS:
        return f"\\{text}"
    return text if len(text) == 1 or text.isdigit() else rf"\mathrm{{{text}}}"


def _well_formed(tokens: list[str]) -> bool:
    """Whether every brace is closed, every argument is there, and no script is doubled."""
    scripts: list[set[str]] = [set()]
    for token, following in zip(tokens, [*tokens[1:], "}"], strict=True):
        if token in _TAKES_ARGUMENT and following in ("}", "_", "^", "'"):
            return False
        if token in ("_", "^"):
            if token in scripts[-1]:
                return False
            scripts[-1].add(token)
        elif token == "{":
            scripts.append(set())
        elif token == "}":
            scripts.pop()
            if not scripts:
                return False
        elif token not in _COMMANDS and not re.fullmatch(r"[A-Za-z0-9'*+\-,.()]", token):
            return False
    return len(scripts) == 1


def spelled(name: str) -> str | None:
    """A name such as ``tau_est``, ``μ`` or ``\\tilde{s}`` as LaTeX. None if it is no symbol."""
    if found := _WORD.fullmatch(name):
        stem, accent, index = found[1], found[2], found[3] or found[4]
        stem = rf"\{accent}{{{_word(stem)}}}" if accent else _word(stem)
        if not index:
            return stem
        return f"{stem}_{index}" if len(index) == 1 else f"{stem}_{{{_word(index)}}}"
    text = "".join(map(letter, name)).strip()
    tokens = [token for token in TOKEN.findall(text) if token != " "]
    return text if tokens and len(name) <= _LONGEST and _well_formed(tokens) else None


def _declared(symbol: sp.Symbol | str) -> str:
    name = getattr(symbol, "name", str(symbol))
    if name == "dt":
        return name
    return LATEX_NAMES.get(symbol) or spelled(name) or rf"\text{{{escaped(name)}}}"


def _papers_form(name: str) -> str:
    """How the paper sets the symbol or function that users call `name`."""
    return next((form for x, form in LATEX_NAMES.items() if x.name == name), _declared(name))


class Names:
    """The paper's notation with some symbols renamed.

    A new name carries into the symbols built on the old one: with k for q, τ_q becomes τ_k.
    """

    def __init__(self, names: Mapping[Any, str] | None = None, known: Any = ()) -> None:
        if not isinstance(names, Mapping | None):
            inputs.refuse("names", names, "a mapping such as {'U': 'mu'}")
        self._new: dict[str, str] = {}
        for key, value in (names or {}).items():
            name = str(key)
            if name not in ARGUMENT_NAMES and name not in known:
                inputs.refuse("each key of names", name, "a symbol, such as 'U', 's' or 'tau_q'")
            if not (new := isinstance(value, str) and spelled(value)):
                inputs.refuse(f"names[{name!r}]", value, _ALLOWED)
            self._new[_papers_form(name)] = new
        old = (re.escape(x) + (r"(?![A-Za-z])" if re.fullmatch(r"\\\w+", x) else "")
               for x in sorted(self._new, key=len, reverse=True))  # fmt: skip
        # Upright words, other commands and the b of U_b are matched only to be passed over.
        skipped = r"\\(?:mathrm|text)\{[^}]*\}|\\[A-Za-z]+|U_b"
        self._pattern = re.compile("|".join((*old, skipped)))

    def renamed(self, formula: str) -> str:
        """LaTeX in the paper's notation, put into this one."""

        def replace(match: re.Match[str]) -> str:
            if match[0] not in self._new:
                return match[0]
            new = self._new[match[0]]
            if match[0] != formula and len(new) > 1:
                return f"{{{new}}}"
            # A letter must not run into the command before it.
            return " " * bool(re.search(r"\\[A-Za-z]+$", formula[: match.start()])) + new

        return self._pattern.sub(replace, formula)

    def of(self, symbol: sp.Symbol | str) -> str:
        """A symbol, or a function given by name."""
        return self.renamed(_declared(symbol))

    def clashes(self, *formulas: sp.Basic) -> list[str]:
        """The new names that stand for two different things in these formulas."""
        meanings: dict[str, set[str]] = {}
        for formula in formulas:
            functions = (x.name for x in formula.atoms(sp.core.function.AppliedUndef))
            for x in (*formula.atoms(sp.Symbol), *functions):
                meanings.setdefault(self.of(x), set()).add(_declared(x))
        return sorted(name for name, old in meanings.items() if len(old) > 1)
