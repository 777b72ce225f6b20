"""The course of a population in time, by the paper's theories and by one that adds to them."""
