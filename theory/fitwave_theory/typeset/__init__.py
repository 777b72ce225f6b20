"""An expression as LaTeX."""
