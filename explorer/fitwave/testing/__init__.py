"""Assertions for your own derivations, to use in your own tests.

Each one raises `AssertionError` unless it finds positive evidence, and returns a `Check` whose
`method` says whether that evidence is symbolic or numerical. A claim that can be neither shown
nor refuted fails as undecided.

Examples
--------
>>> import fitwave as fw
>>> s = fw.symbols.s
>>> fw.testing.assert_identical(1 - 1 / (1 + s), s / (1 + s)).method
'symbolic'
"""

from fitwave.testing._asymptotics import assert_asymptotic
from fitwave.testing._identity import assert_identical
from fitwave.testing._simulation import assert_matches_simulation

__all__ = ["assert_asymptotic", "assert_identical", "assert_matches_simulation"]
