"""Formulas as documents: `latex`, the formula sheet and the generated pages of the manual."""
