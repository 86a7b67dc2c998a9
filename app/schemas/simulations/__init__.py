"""Simulations of a scheme, and comparisons of several, which run as jobs."""
