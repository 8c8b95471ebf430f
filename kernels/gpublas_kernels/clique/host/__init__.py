"""Bounds and reductions, which the CPU applies once, before the search."""
