"""The fast engine for any asexual population: a short list of clones, advanced by tau-leaps."""
