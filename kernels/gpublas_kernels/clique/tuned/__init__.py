"""The searches of `tuned`: fading penalties on bit rows, and annealing on lists."""
