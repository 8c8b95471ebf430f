"""The entry points of the search loop on each target, and the bookkeeping around a launch."""
