"""A class fed with mutants by another population."""
