"""The shape of the whole: what loads when, and what all public names have in common.

`make lint` holds the layers, with import-linter.
"""

import graphlib
import inspect
import subprocess
import sys
import typing

import grimp
import pytest

import fitwave as fw

PUBLIC = {name: getattr(fw, name) for name in fw.__all__}
PUBLIC |= {
    f"{module}.{name}": getattr(thing, name)
    for module, thing in PUBLIC.items()
    if inspect.ismodule(thing) and module != "symbols"
    for name in thing.__all__
}
HABITS = {"seed": "Generator", "threads": "int | None", "progress": "Callable"}


def loaded_by(code):
    script = f"import sys; {code}; print(*{{x.split('.')[0] for x in sys.modules}})"
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    return set(result.stdout.decode().split())


def callables(thing):
    """A function itself, or the constructor, methods and properties of a class that are ours."""
    if not inspect.isclass(thing):
        return [thing] if inspect.isfunction(thing) else []
    names = (x for x in dir(thing) if not x.startswith("_") or x == "__init__")
    found = (getattr(x := getattr(thing, name), "fget", x) for name in names)
    ours = (x for x in found if inspect.isfunction(x) or inspect.ismethod(x))
    return [thing, *(x for x in ours if x.__module__.startswith("fitwave"))]


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph("fitwave", "fitwave_sim", "fitwave_theory", cache_dir=None)
    imports = {x: graph.find_modules_directly_imported_by(x) for x in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(imports)


def test_importing_fitwave_loads_nothing_heavy():
    heavy = {"sympy", "numba", "matplotlib", "pandas", "scipy"}
    assert not loaded_by("import fitwave as fw; fw.Population(1e6, 1e-5, 0.01)") & heavy


def test_simulating_loads_neither_formulas_nor_plots():
    code = "import fitwave as fw; repr(fw.simulate(fw.Population(1e6, 1e-5, 0.01)))"
    assert not loaded_by(code) & {"sympy", "matplotlib", "pandas"}


@pytest.mark.parametrize("name", fw.__all__)
def test_every_public_name_has_an_example(name):
    assert ">>>" in inspect.getdoc(getattr(fw, name))


@pytest.mark.parametrize("name", [x for x in PUBLIC if callables(PUBLIC[x])])
def test_public_signatures_have_real_types(name):
    vague = []
    for function in callables(PUBLIC[name]):
        for argument, hint in typing.get_type_hints(function).items():
            parts = (
                typing.get_args(hint) if " | " in str(hint) or "Optional" in str(hint) else [hint]
            )
            if not argument.startswith("_") and typing.Any in parts:
                vague.append(f"{function.__qualname__}: {argument}")
    assert vague == []


@pytest.mark.parametrize("name", [x for x in PUBLIC if inspect.isfunction(PUBLIC[x])])
def test_results_are_exported_and_habits_are_shared(name):
    hints = typing.get_type_hints(PUBLIC[name])
    returned = hints["return"]
    if inspect.isclass(returned) and hasattr(returned, "plot") and "fitwave" in returned.__module__:
        assert issubclass(returned, fw.Result)
        assert returned in PUBLIC.values()
    for habit in HABITS.keys() & hints.keys():
        assert HABITS[habit] in str(hints[habit])
