"""How often a simulation's 95% interval holds the exact PFD, on unlike schemes."""

from app.engine.lives.distributions import Exponential, Gamma, Lognormal, Weibull
from app.engine.pfd.assessment import pfd_avg
from app.engine.scheme.blocks import Demand, Study, Vote
from app.engine.scheme.device import Detected, Device, Test

YEARLY = (Test(1.0),)
_TRANSMITTERS = Device(Exponential(0.006), YEARLY, 2, 3, beta=0.002, stagger=(0, 1 / 3, 2 / 3), repair_time=0.003)
_VALVES = Device(Weibull(1.8, 60.0), (Test(0.25, coverage=0.6), Test(5.0, renews=True)), 1, 2)

STUDIES = {
    "1oo3 at SIL 4": Study(Device(Exponential(9e-7 * 8760), YEARLY, 1, 3), 10.0),
    "staggered Weibull pair": Study(Device(Weibull(2.5, 60_000 / 8760), YEARLY, 1, 2, stagger=(0, 0.5)), 20.0),
    "transmitters and valves": Study(Vote(2, (_TRANSMITTERS, _VALVES)), 15.0),
    "flawed tests": Study(
        Device(
            Lognormal(200.0, 1.2),
            (Test(0.5, detection=0.8, duration=0.001, left_disabled=1e-3),),
            copies=2,
            stagger=(0, 0.5),
        ),
        8.0,
    ),
    "brief detected failures": Study(
        Device(Gamma(2.0, 400.0), YEARLY, 1, 2, detected=Detected(Exponential(0.05), repair_time=0.002)), 10.0
    ),
    "revealing demands": Study(Device(Exponential(1e-5), YEARLY), 10.0, Demand(2.0, reveals_failures=True)),
    "age replacement": Study(
        Device(
            Weibull(3.0, 60.0), copies=2, detected=Detected(Exponential(0.25), renews_device=True), replace_at_age=1.5
        ),
        6.0,
    ),
}


def coverage(study, run, seeds):
    """The shares of `run(seed)` whose interval lies below the exact PFD, holds it, and lies above it."""
    exact, found = pfd_avg(study), [run(seed).pfd_avg for seed in range(seeds)]
    below, above = sum(each.high < exact for each in found), sum(each.low > exact for each in found)
    return below / seeds, (seeds - below - above) / seeds, above / seeds
