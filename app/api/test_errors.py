"""Human errors made in testing, and what they mean for a scheme's tests."""

from app.api.common.routing import resource_router
from app.engine.special.test_errors.estimates import estimate
from app.engine.special.test_errors.tallies import tally
from app.schemas.test_errors import (
    ErrorAnalysis,
    ErrorLog,
    ErrorTallies,
)

router = resource_router("Test errors")


@router.post("/test-errors")
def analyse_test_errors(request: ErrorLog) -> ErrorAnalysis:
    """How often does this test miss a failure or leave the device disabled, and why?"""
    log = [error.to_error() for error in request.errors]
    found = estimate(log, request.tests, request.failures_present, request.confidence)
    return ErrorAnalysis.filled_from(
        found,
        method="binomial_exact",
        warnings=found.caveats,
        confidence=request.confidence,
        test=found.likeliest,
        cautious_test=found.cautious,
        tallies=ErrorTallies.of(tally(log)),
    )
