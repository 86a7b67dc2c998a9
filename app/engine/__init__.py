"""The mathematics: frozen dataclasses and plain floats, all in one unit of time."""

# Raise this with any change that can alter a figure or a simulation's bits: a job's chunks merge only within a version.
ENGINE_VERSION = "1.1.0"
