"""The course of fitness over time."""

# Pickles made by version 0.1 look for the class here.
from fitwave._transient.transient import Transient as Transient
