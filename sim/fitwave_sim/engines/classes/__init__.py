"""A population as the sizes of its fitness classes."""
