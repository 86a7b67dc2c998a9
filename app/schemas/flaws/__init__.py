"""Lives from the flaws in a material, and inspections that can miss them."""
