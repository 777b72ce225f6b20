"""The chance that a modifier of the mutation rate fixes in an adapting population."""
