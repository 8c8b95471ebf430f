"""Breakout Local Search for maximum weight cliques (Benlic and Hao, 2013).

The code speaks of *conflicts*: pairs that a solution cannot both hold. They are the missing edges
of a clique problem and the edges of an independent set problem. The *rivals* of a vertex are the
members of the solution that it conflicts with, and its *gain* is its weight less theirs. The
paper's PA and OM are the vertices outside with no rival and with one.

`paper` is the algorithm. It makes its moves through the functions that `state` declares, which
`bit_rows` and `lists` each implement for one way to hold the conflicts.
"""
