"""The exact unavailability of a scheme, instant by instant and on average."""
