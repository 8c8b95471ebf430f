"""Conflicts as a row of bits for each vertex, for when they are many."""
