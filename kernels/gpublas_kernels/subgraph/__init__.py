"""Dense subgraphs: the heaviest k-subgraph and the maximum weighted quasi-clique.

All searches build on `state`. `paper` has one for each problem, and `tuned` one for both.
"""
