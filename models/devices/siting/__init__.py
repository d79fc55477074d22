"""Not a kind: what devices share whose bus the optimiser may choose."""
