"""Beneficial mutations with a distribution of effects."""
