"""The saw-tooth model of Targoutzidis (2018): controls whose chance of failing climbs until each replacement."""
