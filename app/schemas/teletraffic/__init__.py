"""Pools of shared devices, where one that has failed unseen still takes work."""
