"""Plans a simulation: what there is to sample, what that will cost, and how it is cut into chunks.

The service needs this to refuse too much work at once. The simulation itself is in worker/simulation.
"""
