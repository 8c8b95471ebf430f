"""What `tuned` adds to the search of the paper: multilevel annealing, as a third perturbation."""
