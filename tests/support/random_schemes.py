"""Random schemes over every option. Times lie on a coarse grid, so that events often fall at one instant."""

import random
from dataclasses import replace

from app.engine.lives.distributions import Exponential, Gamma, Lognormal, Weibull
from app.engine.scheme.blocks import Chance, Demand, Ref, Study, Vote, map_devices
from app.engine.scheme.device import Detected, Device, Test


def random_study(seed, *, exact, scale=1.0):
    """With `exact`, only the options that the exact engine takes. `scale` lengthens every life."""
    rng = random.Random(seed)
    reveals = not exact and rng.random() < 0.3
    demand = Demand(rng.choice([0.3, 2.0]), reveals)
    scheme = _block(rng, exact, scale, depth=2 if exact else 1)
    return Study(scheme, rng.choice([2.0, 3.0, 4.3, 6.0]), demand, hours_per_unit=1.0)


def shared_study(seed, *, scale=1.0):
    """Votes that draw on one pool of devices, fixed chances, votes with a beta and earlier votes."""
    rng = random.Random(seed)
    kinds = [_device, _device, _common_vote, *([_chance] if rng.random() < 0.3 else [])]
    pool = [replace(rng.choice(kinds)(rng, True, scale), id=f"part {index}") for index in range(rng.randint(3, 5))]
    named = set()

    def vote(among):
        members = [block.id for block in rng.sample(among, rng.choice([2, 2, 3]))]
        named.update(members)
        return Vote(rng.randint(1, len(members)), tuple(map(Ref, members)))

    for index in range(rng.randint(1, 3)):
        pool.append(replace(vote(pool), id=f"vote {index}"))
    members = (vote(pool), vote(pool), *(Ref(each.id) for each in pool if "vote" in each.id and each.id not in named))
    named.update(member.ref for member in members[2:])
    top = Vote(rng.randint(1, len(members)), members, define=tuple(block for block in pool if block.id in named))
    return Study(top, rng.choice([2.0, 3.0, 4.3]), hours_per_unit=1.0)


def in_service(study, seed, *, oldest=9.0):
    """The study with most of its devices given an age, and most of their tests a last doing. Some are overdue."""
    rng = random.Random(seed)

    def last_done(test, copies):
        shares = [rng.choice([0.0, 0.01, 0.25, 0.5, 0.8, 1.0, 1.3]) for _ in range(copies)]
        shares = rng.choice([None, shares, shares, shares[:1] * copies])
        return replace(test, phase=0.0, last_done=shares and tuple(share * test.interval for share in shares))

    def aged(device):
        if rng.random() < 0.15:
            return device
        tests = tuple(last_done(test, device.copies) for test in device.tests)
        return replace(device, tests=tests, stagger=None, age=oldest * rng.choice([0.0, 0.04, 1 / 3, 0.47, 1.0]))

    return replace(study, scheme=map_devices(study.scheme, aged))


def _chance(rng, exact, scale):
    return Chance(rng.choice([0.02, 0.3]) / scale)


def _common_vote(rng, exact, scale):
    """Its members have one life, or constant rates."""
    life = rng.choice([None, _life(rng, scale)])
    members = []
    for _ in range(rng.choice([2, 2, 3])):
        own_life = life or Exponential(rng.uniform(0.1, 1) / scale)
        members.append(replace(_device(rng, exact, scale), life=own_life, needed=1, copies=1, beta=None, stagger=None))
    return Vote(rng.randint(1, len(members) - 1), tuple(members), beta=rng.choice([0.0, 0.05, 0.3, 0.3]))


def _block(rng, exact, scale, depth):
    if depth == 0 or rng.random() < 0.55:
        return _device(rng, exact, scale)
    members = tuple(_block(rng, exact, scale, depth - 1) for _ in range(rng.choice([2, 2, 3] if exact else [2])))
    return Vote(rng.randint(1, len(members)), members)


def _device(rng, exact, scale):
    copies = rng.choice([1, 1, 2, 2, 3, 4] if exact else [1, 1, 2, 3])
    shifts = rng.choice(
        [None, [i / copies for i in range(copies)], [rng.choice([0, 0.25, 0.5]) for _ in range(copies)]]
    )
    detected = Detected(
        Exponential(rng.uniform(0.1, 0.8) / scale) if exact else _life(rng, scale),
        _repair_time(rng, exact),
        beta=rng.choice([0.0, 0.0, 0.3]),
        renews_device=not exact and rng.random() < 0.6,
    )
    return Device(
        life=_life(rng, scale),
        tests=tuple(_test(rng) for _ in range(rng.choice([0, 1, 1, 1, 2, 2, 3]))),
        needed=rng.randint(1, copies),
        copies=copies,
        beta=rng.choice([None, None, 0.05, 0.3, 0.3, 1.0]),
        stagger=shifts and tuple(shifts),
        repair_time=_repair_time(rng, exact),
        detected=detected if rng.random() < 0.4 else None,
        renews_on_finding=not exact and rng.random() < 0.5,
        replace_at_age=rng.choice([0.5, 1.0, 1.3]) if not exact and rng.random() < 0.4 else None,
    )


def _test(rng):
    renews = rng.random() < 0.25
    interval = rng.choice([0.25, 0.5, 0.7, 1.0, 1.0, 2.0])
    return Test(
        interval=interval,
        phase=rng.choice([0.0, 0.0, 0.25, 0.5]),
        coverage=1.0 if renews else rng.choice([1.0, 1.0, 0.9, 0.6, 0.0]),
        detection=1.0 if renews else rng.choice([1.0, 1.0, 0.7, 0.2]),
        duration=interval * rng.choice([0.0, 0.0, 0.0, 0.02, 0.25]),
        left_disabled=rng.choice([0.0, 0.0, 0.0, 0.1]),
        renews=renews,
    )


def _life(rng, scale):
    typical = scale * rng.uniform(1, 6)
    shape = rng.choice([0.6, 1.0, 1.5, 3.0])
    return rng.choice(
        [
            Exponential(1 / typical),
            Weibull(shape, typical),
            Gamma(shape, typical / shape),
            Lognormal(typical, 1 / shape),
        ]
    )


def _repair_time(rng, exact):
    fixed = [0.0, 0.0, 0.03, 0.25, 1.0]
    return rng.choice(fixed if exact else [*fixed, Exponential(5.0), Lognormal(0.2, 1.0), Gamma(2.0, 0.1)])
