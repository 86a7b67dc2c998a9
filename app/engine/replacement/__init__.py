"""When to replace or inspect a device that ages."""
