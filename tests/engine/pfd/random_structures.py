"""Seeded schemes whose votes share devices and other votes, written flat with `define` and `ref`."""

from app.engine.lives.distributions import Exponential, Weibull
from app.engine.scheme.blocks import Chance, Ref, Vote
from app.engine.scheme.device import Device, Test


def single_copy(rng, scale, label=None):
    life = rng.choice([Exponential(1 / scale / rng.uniform(0.5, 2)), Weibull(2, scale * rng.uniform(0.5, 2))])
    test = Test(rng.choice([8, 12, 24]), phase=rng.choice([0, 0.5]), duration=rng.choice([0, 0, 1]))
    return Device(life, (test,), repair_time=rng.choice([0, 0, 2]), id=label)


def random_member(rng, scale, label):
    """Mostly a single copy; else a fixed chance, a redundant device, or a vote with a common cause."""
    kind = rng.random()
    if kind < 0.1:
        return Chance(min(0.5, rng.uniform(1, 10) / scale), label)
    if kind < 0.2:
        return Device(Exponential(1 / scale), (Test(12),), needed=1, copies=2, beta=0.1, id=label)
    if kind < 0.3:
        rates = [rng.uniform(0.5, 2) / scale for _ in range(2)]
        channels = [Device(Exponential(rate), (Test(rng.choice([12, 24])),)) for rate in rates]
        return Vote(1, tuple(channels), label, beta=0.1)
    return single_copy(rng, scale, label)


def random_shared_scheme(rng, scale, members=6, votes=5, member=random_member):
    """Each vote draws on the members and the earlier votes. `scale` is about the life of a device."""
    defined = [member(rng, scale, f"D{number}") for number in range(members)]
    for number in range(votes):
        chosen = rng.sample(defined, rng.choice([2, 2, 3, 4]))
        defined.append(Vote(rng.randint(1, len(chosen)), tuple(Ref(block.id) for block in chosen), f"G{number}"))
    named = {ref.ref for vote in defined[members:] for ref in vote.of}
    tops = [Ref(block.id) for block in defined if block.id not in named]
    return Vote(rng.randint(1, len(tops)), tuple(tops), define=tuple(defined))
