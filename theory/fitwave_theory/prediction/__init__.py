"""From a population to its predicted speed and lead."""
