"""The graph that every problem is posed on, and the arithmetic of its weights."""
