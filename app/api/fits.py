"""Lives and demand rates from field records."""

from app.api.common.routing import resource_router
from app.engine.estimation.analysis import analyse
from app.schemas.fits.demand import DemandFit, DemandFitRequest
from app.schemas.fits.reply import Fit
from app.schemas.fits.request import FitRequest

router = resource_router("Fits")


@router.post("/fits")
def fit_life(request: FitRequest) -> Fit:
    """What life do these test results and failure records point to, and how sure is it?"""
    records = request.to_records()
    prior = request.prior.to_prior() if request.prior else None
    analysis = analyse(
        records, request.distribution, request.confidence, shape=request.shape, prior=prior, curve=request.curve
    )
    return Fit.of(analysis, records, request)


@router.post("/fits/demand")
def fit_demand(request: DemandFitRequest) -> DemandFit:
    """How often do demands come, given how many were counted?"""
    return DemandFit.of(request)
