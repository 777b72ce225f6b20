"""The appendices of the paper."""
