"""The calculations of the paper's Appendices E to H, in floats or to any number of digits.

Each function takes one number or an array as its first argument, or by default a range that
shows the effect. Its result is a `Curve`.

Examples
--------
>>> import fitwave as fw
>>> round(fw.appendices.modulation(0.5).fastest, 6)
1.002042
"""

from fitwave._appendices.curve import Curve
from fitwave._appendices.mean import changeover, fractional_lead, modulation
from fitwave._appendices.nose import cutoff, lineage_weight, tau_of_t

__all__ = [
    "Curve",
    "changeover",
    "cutoff",
    "fractional_lead",
    "lineage_weight",
    "modulation",
    "tau_of_t",
]
