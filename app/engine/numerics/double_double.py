"""Numbers held as the sum of two floats, for about 32 digits (Dekker, 1971).

They serve where the difference of two close figures is wanted, and no formula gives it directly.
"""

from app.engine.numerics.arrays import Floats

# Multiplying by this cuts a float's 53 bits in two, so that products of the halves are exact.
_SPLITTER = 2.0**27 + 1


def exact_sum(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """The rounded sum, and what the rounding lost."""
    total = first + second
    of_second = total - first
    return total, (first - (total - of_second)) + (second - of_second)


def exact_product(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """The rounded product, and what the rounding lost."""
    product = first * second
    (first_high, first_low), (second_high, second_low) = _halves(first), _halves(second)
    lost = first_high * second_high - product + first_high * second_low + first_low * second_high
    return product, lost + first_low * second_low


def _halves(value: Floats) -> tuple[Floats, Floats]:
    scaled = _SPLITTER * value
    high = scaled - (scaled - value)
    return high, value - high
