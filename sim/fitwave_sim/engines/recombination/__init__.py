"""The simulator for a population with sex in every generation and no linkage."""
