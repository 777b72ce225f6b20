"""Methods of prediction measured against tables of simulated speeds."""
