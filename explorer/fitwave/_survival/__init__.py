"""The chance that a mutation fixes, and the speed that follows."""
