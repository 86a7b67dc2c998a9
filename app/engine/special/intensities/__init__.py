"""Failure and repair intensities of one component, from its distributions or from observed histories."""
