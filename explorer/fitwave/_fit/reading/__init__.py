"""From a published table, in any of its usual shapes, to an experiment."""
