"""Simulation of adapting populations, independent of the theory's formulas."""
