"""Max-Cut, and the quadratic models that are posed as cuts."""
