"""The ways to hold a population, one folder each."""
