"""Replacement of a device that has both a hidden and a detected failure."""
