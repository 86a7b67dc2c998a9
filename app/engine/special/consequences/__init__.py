"""How large disasters are and how often they come (Keller, Wilson and Kara-Zaitri, The Bradford Disaster Scale)."""
