"""The 2007 paper, section by section."""
