"""Numerical tools that know nothing of reliability: arrays, quadrature, roots, minima and the work budget."""
