"""Failure from flaws in a material, and inspections that can miss them.

The source throughout is Munz, "Probability Aspects of Lifetime Predictions"; equation numbers are that paper's.
"""
