"""Sharing the target of each safety function among its parts, at the least cost of tests."""
