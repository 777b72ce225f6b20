"""How much replicate lines differ."""

# Pickles made by version 0.1 look for the class here.
from fitwave._fluctuations.fluctuations import Fluctuations as Fluctuations
