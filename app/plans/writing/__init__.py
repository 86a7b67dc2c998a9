"""A plan as files and write-back fields."""
