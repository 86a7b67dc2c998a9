"""When to test a device that is renewed only once found failed (the problem of Barlow and Proschan).

Tests at ages x₁ < x₂ < … go on until one finds the failure. The expected cost is c₁ × tests + c₂ × time ineffective,
so only c = c₁/c₂ matters: the `test_cost` of this package is that ratio, a time.
"""
