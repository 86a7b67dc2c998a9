"""The PFD and both PFH figures, against a plain enumeration of a subsystem's states in the long run."""

import math
import random
from itertools import pairwise, product

import numpy as np
import pytest
from pytest import approx

INTERVAL = 1000.0
NODES, WEIGHTS = np.polynomial.legendre.leggauss(12)


def hidden(rate, interval, shift, repair, times):
    """The chances that a tested mode works. A test finds it failed with chance p, and it is then down for `repair`."""
    late, whole = math.exp(-rate * (interval - repair)), math.exp(-rate * interval)
    found = (1 - whole) / (1 - whole + late)
    since = (times - shift) % interval
    return (1 - found) * np.exp(-rate * since) + found * np.exp(-rate * (since - repair)) * (since > repair)


def enumerated(needed, undetected, detected, beta, beta_detected, repair, duration, staggered, reaction):
    """The modes are each channel's hidden one, the common hidden one, then the same of the detected failures."""
    fitted = len(undetected)
    fatal = fitted - needed + 1
    if fatal == 1:
        beta = beta_detected = 0.0
    if reaction == "trip":
        detected = [0.0] * fitted

    def split(rates, share):
        return [(1 - share) * rate for rate in rates] + [share * math.prod(sorted(rates)[-fatal:]) ** (1 / fatal)]

    shifts = [INTERVAL * channel / fitted * staggered for channel in range(fitted)]
    edges = sorted({INTERVAL, *(shift + delay for shift in shifts for delay in (0, repair, duration))})
    times = np.concatenate([(a + b + (b - a) * NODES) / 2 for a, b in pairwise(edges)])
    weights = np.concatenate([(b - a) * WEIGHTS / 2 for a, b in pairwise(edges)]) / INTERVAL

    *own, common = split(undetected, beta)
    rates = [*own, common, *split(detected, beta_detected)]
    works = [hidden(rate, INTERVAL, shift, repair, times) for rate, shift in zip(own, shifts, strict=True)]
    works.append(hidden(common, INTERVAL / (fitted if staggered else 1), 0, repair, times))
    works += [np.full(len(times), 1 / (1 + rate * repair)) for rate in rates[fitted + 1 :]]
    in_test = [(times - shift) % INTERVAL < duration for shift in shifts]

    def judged(failed):
        """At each time, whether the subsystem works, and whether it is down and has not tripped."""
        unseen, seen = failed[: fitted + 1], failed[fitted + 1 :]
        out = sum(in_test[channel] | unseen[channel] | seen[channel] for channel in range(fitted))
        down = (out >= fatal) | unseen[-1] | seen[-1]
        tripped = reaction == "trip_if_lost" and (seen[-1] or sum(seen[:-1]) >= fatal)
        return ~down, down & (not tripped)

    pfd, frequencies = 0.0, np.zeros(len(rates))
    for failed in product((False, True), repeat=len(rates)):
        chance = weights * math.prod(1 - up if is_failed else up for up, is_failed in zip(works, failed, strict=True))
        working, dangerous = judged(failed)
        pfd += chance @ dangerous
        for mode, rate in enumerate(rates):
            if not failed[mode]:
                frequencies[mode] += rate * (
                    chance @ (working & judged((*failed[:mode], True, *failed[mode + 1 :]))[1])
                )
    return pfd, frequencies.sum() / (1 - pfd), frequencies[: fitted + 1].sum() / (1 - pfd)


@pytest.mark.parametrize("reaction", ["repair", "trip", "trip_if_lost"])
@pytest.mark.parametrize("seed", range(12))
def test_the_figures_are_those_of_an_enumeration(client, seed, reaction):
    draw = random.Random(seed)
    needed, fitted = [(1, 1), (1, 2), (2, 2), (1, 3), (2, 3), (3, 3)][seed % 6]
    is_alike = seed < 6
    undetected, detected = (
        [10 ** draw.uniform(low, low + 1.5) for _ in range(1 if is_alike else fitted)] * (fitted if is_alike else 1)
        for low in (-5.5, -4)
    )
    beta, beta_detected, repair = draw.uniform(0.01, 0.2), draw.uniform(0.01, 0.1), draw.uniform(8, 100)
    duration, staggered = draw.choice([0, 5]), draw.random() < 0.5
    channels = [[{"type": "B", "lambda_du": du, "lambda_dd": dd}] for du, dd in zip(undetected, detected, strict=True)]
    subsystem = {
        "voting": f"{needed}oo{fitted}",
        **({"elements": channels[0]} if is_alike else {"channels": channels}),
        "tests": [{"interval": INTERVAL, "duration": duration}],
        "stagger": "even" if staggered else None,
        "repair_time": repair,
        "beta": beta,
        "beta_detected": beta_detected,
        "on_detected": reaction,
    }
    request = {"time_unit": "hour", "subsystems": [subsystem], "route": "61511", "target": {"sil": 1}}
    reply = client.post("/v1/verifications", json=request).json()
    expected = enumerated(needed, undetected, detected, beta, beta_detected, repair, duration, staggered, reaction)
    assert (reply["pfd_avg"], reply["pfh"], reply["pfh_undetected"]) == approx(expected, rel=1e-7, abs=0)
