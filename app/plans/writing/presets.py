"""Moved to app.plans.presets."""

from app.plans.presets import allowed_periods

__all__ = ["allowed_periods"]
