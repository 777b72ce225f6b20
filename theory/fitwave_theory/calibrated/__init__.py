"""Theory times a smooth correction that is fitted to simulations."""
