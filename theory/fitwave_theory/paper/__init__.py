"""The 2007 paper, section by section, and its errata."""
