"""Errors in the preprint outside its displayed formulas, each with an independent witness."""
