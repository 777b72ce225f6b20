"""Predictions of the steady state."""

# Pickles made by version 0.1 look for the class here.
from fitwave._prediction.prediction import Prediction as Prediction
