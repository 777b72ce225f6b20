"""The approach to the steady state from a clonal start."""
