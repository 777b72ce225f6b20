"""The speed of the wave from the chance that a lineage survives it. See docs/survival.md."""
