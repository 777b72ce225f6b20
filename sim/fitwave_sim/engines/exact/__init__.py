"""The models as they are defined, with no approximation. It checks the other engines."""
