"""Genealogies of a sample, and what sequencing it would show."""
