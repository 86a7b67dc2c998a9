"""Periodic replacement of a device that fails unseen."""
