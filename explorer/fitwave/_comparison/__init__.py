"""Theory beside simulation."""

# Pickles made by version 0.1 look for the class here.
from fitwave._comparison.comparison import Comparison as Comparison
