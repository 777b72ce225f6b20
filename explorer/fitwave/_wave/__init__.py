"""The shape of the travelling wave."""

# Pickles made by version 0.1 look for the class here.
from fitwave._wave.wave import Wave as Wave
