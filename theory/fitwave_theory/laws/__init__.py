"""Probability laws of one mutant and of a fed class, as numbers. `fitwave.laws` shows them."""
