"""Sampling, reduction, and the stochastic, robust and evaluating methods."""
