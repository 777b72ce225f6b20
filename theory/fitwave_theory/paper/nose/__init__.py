"""The nose of the wave: the fittest class and the time it takes to establish."""
