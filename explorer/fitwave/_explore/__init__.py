"""The live explorer for Jupyter."""
