"""Derive, solve and simulate the speed of adaptation of large asexual populations.

The theory is that of Desai & Fisher (2007), Genetics 176:1759. Start with `Population`, then
`predict`, `simulate` or `compare`; the formulas are in `equations`.
"""

import importlib as _importlib
import typing as _typing

# Each name is imported on first use: sympy, numba and matplotlib take longer to load than most
# calls take to run. __init__.pyi repeats the list for type checkers, and a test keeps them equal.
_HOMES = {
    "FitwaveWarning": "fitwave_theory.diagnostics",
    "NoSolutionError": "fitwave_theory.diagnostics",
    "ShortRunWarning": "fitwave_theory.diagnostics",
    "ValidityWarning": "fitwave_theory.diagnostics",
    "Population": "fitwave_theory.population",
    "Deleterious": "fitwave_theory.population_options",
    "SerialDilution": "fitwave_theory.population_options",
    "SizeSchedule": "fitwave_theory.population_options",
    "Discrete": "fitwave_theory.effect_distributions",
    "Exponential": "fitwave_theory.effect_distributions",
    "StretchedExponential": "fitwave_theory.effect_distributions",
    "predict": "fitwave._prediction",
    "Prediction": "fitwave._prediction",
    "simulate": "fitwave._run",
    "Run": "fitwave._run",
    "Genealogy": "fitwave._lineages",
    "compare": "fitwave._comparison",
    "Comparison": "fitwave._comparison",
    "Equation": "fitwave_theory.records.equation",
    "equations": "fitwave_theory.records.catalogue",
    "symbols": "fitwave_theory",
    "verify": "fitwave_theory.records.verification",
    "latex": "fitwave_theory.typeset.export",
    "laws": "fitwave._laws",
    "FedClass": "fitwave._laws.fed_class",
    "appendices": "fitwave._appendices",
    "survival": "fitwave._survival",
    "transient": "fitwave._transient",
    "wave": "fitwave._wave",
    "fluctuations": "fitwave._fluctuations",
    "mutator_gain": "fitwave._advantages",
    "sex_advantage": "fitwave._advantages",
    "sweep": "fitwave._sweep.sweep",
    "plot_sweep": "fitwave._plots.sweep",
    "fit": "fitwave._fit.fit",
    "explore": "fitwave._explore.explore",
    "design": "fitwave._design",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> _typing.Any:
    if name == "__version__":
        return _importlib.import_module("importlib.metadata").version("fitwave")
    if name not in _HOMES:
        raise AttributeError(f"module 'fitwave' has no attribute {name!r}")
    globals()[name] = getattr(__import__(_HOMES[name], fromlist=[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
