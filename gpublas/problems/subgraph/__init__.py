"""The heaviest k-subgraph and the weighted quasi-clique."""
