"""Planning an experiment."""
