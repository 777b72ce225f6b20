"""Plots, one module for each subject. Each takes matplotlib axes and returns them."""
