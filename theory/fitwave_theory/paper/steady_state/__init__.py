"""The steady speed and lead, from small populations to large."""
