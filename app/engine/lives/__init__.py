"""The time to a failure or a repair: its distributions, and their logarithms."""
