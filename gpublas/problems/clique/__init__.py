"""Maximum weight clique, independent set and vertex cover."""
