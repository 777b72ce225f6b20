"""The model's parameters, and the equations, derivations and predictions of the theory."""
