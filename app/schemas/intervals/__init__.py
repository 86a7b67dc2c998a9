"""How often to test."""
