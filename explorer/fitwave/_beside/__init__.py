"""What the subjects that set a simulation beside the theory share."""
