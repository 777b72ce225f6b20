"""What describes a population. The theory and the simulator share nothing else."""
