"""Genealogies of a sample: the classes are simulated forward, and the sample is traced back."""
