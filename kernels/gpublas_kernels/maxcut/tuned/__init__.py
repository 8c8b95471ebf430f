"""What the default strategy adds: elimination, population annealing and recombination."""
