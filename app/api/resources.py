"""The resources of the API, the main job first."""

from fastapi import APIRouter

from app.api import (
    assessments,
    consequences,
    deferrals,
    fits,
    flaws,
    health,
    intensities,
    intervals,
    jobs,
    metrics,
    plans,
    replacement,
    sawtooth,
    simulations,
    staggers,
    teletraffic,
    test_errors,
    verifications,
)


def routers() -> list[APIRouter]:
    return [
        intervals.router,
        assessments.router,
        plans.router,
        verifications.router,
        deferrals.router,
        simulations.router,
        jobs.router,
        fits.router,
        staggers.router,
        replacement.router,
        intensities.router,
        sawtooth.router,
        flaws.router,
        teletraffic.router,
        consequences.router,
        test_errors.router,
        health.router,
        metrics.router,
    ]
