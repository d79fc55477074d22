"""Studies: a base case, and a list or grid of changes to it."""
