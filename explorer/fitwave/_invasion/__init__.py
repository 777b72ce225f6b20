"""Whether a mutator, or an antimutator, takes over."""
