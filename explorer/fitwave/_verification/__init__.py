"""The checks of the equations, counted by kind."""
