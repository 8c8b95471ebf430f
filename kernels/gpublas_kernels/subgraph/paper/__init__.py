"""The published searches: `heaviest` for the k-subgraph, and `quasi_clique`."""
