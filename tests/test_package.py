"""The shape of the whole: which way imports point, what loads when, and the public names."""

import ast
import inspect
import subprocess
import sys
from pathlib import Path

import pytest

import fitwave as fw

ROOT = Path(__file__).parents[1]
# All that the simulator may know of the theory: the population, and how to talk to the user.
RECORDS = {"model"}
MANNERS = {"inputs", "diagnostics", "progress"}


def imports(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)


def loaded_by(code):
    script = f"import sys; {code}; print(*{{x.split('.')[0] for x in sys.modules}})"
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    return set(result.stdout.decode().split())


def test_the_theory_knows_nothing_of_the_other_packages():
    assert not {name[0] for name in imports("theory")} & {"fitwave", "fitwave_sim", "numba"}


def test_the_simulator_takes_no_formula_from_the_theory():
    names = list(imports("sim"))
    assert not {name[0] for name in names} & {"fitwave", "sympy", "mpmath"}
    assert {name[1] for name in names if name[0] == "fitwave_theory"} <= RECORDS | MANNERS


def test_importing_fitwave_loads_nothing_heavy():
    heavy = {"sympy", "numba", "matplotlib", "pandas", "scipy"}
    assert not loaded_by("import fitwave as fw; fw.Population(1e6, 1e-5, 0.01)") & heavy


def test_simulating_loads_neither_formulas_nor_plots():
    code = "import fitwave as fw; repr(fw.simulate(fw.Population(1e6, 1e-5, 0.01)))"
    assert not loaded_by(code) & {"sympy", "matplotlib", "pandas"}


@pytest.mark.parametrize("name", fw.__all__)
def test_every_public_name_has_an_example(name):
    assert ">>>" in inspect.getdoc(getattr(fw, name))
