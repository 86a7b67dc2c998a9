"""failfind: test intervals for protective devices whose failure is hidden."""

__version__ = "0.2.0"
