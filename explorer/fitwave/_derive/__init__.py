"""Change the branching process, and derive again."""
