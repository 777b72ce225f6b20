"""The paper's population, with one s, as the sizes of its fitness classes."""
