"""The highest SIL that a subsystem's architecture allows, whatever its failure rates.

The tables are second-hand: they come from vendors' safety manuals and other tools, two or more agreeing, and not from
IEC 61508-2 or IEC 61511 themselves.
"""

from app.engine.scheme.targets import sils_by_fault_tolerance
from app.engine.verification.function import Element, ElementType, Route

# A fraction this close to the edge of a band is on it, and so in the band above.
_ON_EDGE = 1e-9

# Where each band of the safe failure fraction begins, after the first.
FRACTION_EDGES = (0.6, 0.9, 0.99)

# Route 1H: for each of those bands, the SIL at a fault tolerance of 0, of 1, and of 2 or more.
ROUTE_1H: dict[ElementType, tuple[tuple[int, int, int], ...]] = {
    "A": ((1, 2, 3), (2, 3, 4), (3, 4, 4), (3, 4, 4)),
    "B": ((0, 1, 2), (1, 2, 3), (2, 3, 4), (3, 4, 4)),
}
# Route 2H asks this diagnostic coverage of a type B element.
LEAST_DIAGNOSTIC_COVERAGE = 0.6


def architectural_limit(element: Element, fault_tolerance: int, route: Route, *, high_demand: bool) -> int:
    """The highest SIL that this element allows, in a subsystem of this fault tolerance."""
    return sils_by_tolerance(element, route, high_demand=high_demand)[min(fault_tolerance, 2)]


def sils_by_tolerance(element: Element, route: Route, *, high_demand: bool) -> tuple[int, int, int]:
    """The element's row of the route's table: the SIL at a fault tolerance of 0, of 1, and of 2 or more."""
    if route == "1H":
        return ROUTE_1H[element.type][fraction_band(element.safe_failure_fraction)]
    if route == "2H" and element.type == "B" and _lacks_diagnostics(element):
        return (0, 0, 0)
    return sils_by_fault_tolerance(high_demand=high_demand)


def fraction_band(safe_failure_fraction: float) -> int:
    return sum(safe_failure_fraction >= edge - _ON_EDGE for edge in FRACTION_EDGES)


def _lacks_diagnostics(element: Element) -> bool:
    coverage = element.diagnostic_coverage
    return coverage is not None and coverage < LEAST_DIAGNOSTIC_COVERAGE - _ON_EDGE
