"""Rows that are the parts of safety functions, and share their targets."""
