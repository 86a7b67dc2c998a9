"""The options of a plan, and the plan as a reply gives it."""
