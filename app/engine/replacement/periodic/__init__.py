"""A device that fails unseen and is replaced at a fixed interval, whatever its state (Powell, sections 3 and 6)."""
