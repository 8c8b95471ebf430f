"""Max-Cut: `paper` is Breakout Local Search as published, and `tuned` wraps it."""
