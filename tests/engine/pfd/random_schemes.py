"""Seeded schemes that use every option with an exact method. Times are small whole numbers, so events often meet."""

from app.engine.lives.distributions import Exponential, Gamma, Lognormal, Weibull
from app.engine.scheme.blocks import Vote
from app.engine.scheme.device import Detected, Device, Test


def random_life(rng, scale):
    scale *= rng.uniform(0.5, 2)
    return rng.choice(
        [
            Exponential(1 / scale),
            Exponential(1 / scale),
            Weibull(rng.choice([0.7, 1.5, 2, 3.3]), scale),
            Gamma(rng.choice([0.8, 2, 3.5]), scale / 2),
            Lognormal(scale, rng.choice([0.5, 1.0])),
        ]
    )


def random_test(rng, *, full=False):
    renews = rng.random() < 0.2
    return Test(
        interval=rng.choice([8, 12, 24]),
        phase=rng.choice([0, 0, 0.25, 0.5]),
        coverage=1 if renews or full else rng.choice([1, 0.6, 0.9]),
        detection=1 if renews else rng.choice([1, 1, 0.7]),
        duration=rng.choice([0, 0, 0, 1, 4]),
        left_disabled=rng.choice([0, 0, 0.05]),
        renews=renews,
    )


def random_device(rng, scale):
    copies = rng.choice([1, 2, 2, 3])
    detected = Detected(Exponential(1 / scale), rng.choice([3, 10]), rng.choice([0, 0.2]))
    return Device(
        life=random_life(rng, scale),
        tests=(random_test(rng, full=True), *(random_test(rng) for _ in range(rng.choice([0, 1, 1, 2])))),
        needed=rng.randint(1, copies),
        copies=copies,
        beta=rng.choice([None, 0.1, 0.3, 1.0]),
        stagger=rng.choice([None, tuple(rng.choice([0, 0.25, 0.5, 0.75]) for _ in range(copies))]),
        repair_time=rng.choice([0, 0, 2, 8, 30]),
        detected=detected if rng.random() < 0.3 else None,
    )


def random_scheme(rng, scale, depth=2):
    """`scale` is about the life of its devices."""
    if depth == 0 or rng.random() < 0.65:
        return random_device(rng, scale)
    members = tuple(random_scheme(rng, scale, depth - 1) for _ in range(rng.choice([2, 3])))
    return Vote(rng.randint(1, len(members)), members)
