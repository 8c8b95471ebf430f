"""The vertex separator problem."""
