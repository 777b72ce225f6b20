"""The fate of a single mutant."""
