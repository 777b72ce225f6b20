"""The paper's chain of equations, for a branching process of the user's own."""
