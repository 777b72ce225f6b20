"""The simulator that follows every genotype, and so knows who descends from whom."""
