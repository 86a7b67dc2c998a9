"""Safety functions judged from their data sheets."""

from app.api.common.routing import resource_router
from app.engine.verification.verdict import verify
from app.schemas.verifications.replies import Verification
from app.schemas.verifications.requests import VerificationRequest

router = resource_router("Verifications")


@router.post("/verifications")
def verify_function(request: VerificationRequest) -> Verification:
    """Does this safety function meet its SIL, by its data sheets, and how often will it trip for nothing?

    The life cycle, the software and the quality of the data are not judged.
    """
    return Verification.of(verify(request.to_function()), request)
