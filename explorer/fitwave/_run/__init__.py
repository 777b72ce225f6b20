"""Simulated runs."""

# Pickles made by version 0.1 look for the class here.
from fitwave._run.run import Run as Run
