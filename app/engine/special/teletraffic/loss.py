"""Demands lost by a pool in one state (Sutorikhin, section 2).

A demand takes a free device at random. With V₁ sound devices and V₂ that have failed unseen,

    Q(V₁, V₂) = 1 + V₁ Q(V₁ − 1, V₂) / Y + V₂ H Q(V₁, V₂ − 1) / Y,

where Y is the traffic, and H a sound device's mean holding time over a failed one's. Divided by Q, the three terms
are the shares of demands that are blocked, served and falsely served. Q overflows, so its logarithm is kept.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.engine.numerics.arrays import Floats

MAX_DEVICES = 10_000


@dataclass(frozen=True)
class Loss:
    blocked: float
    falsely_served: float
    served: float

    @property
    def inaccessibility(self) -> float:
        return min(self.blocked + self.falsely_served, 1.0)


def loss(in_service: int, hidden_failed: int, traffic: float, holding_ratio: float) -> Loss:
    """The fate of demands on `in_service` devices, of which `hidden_failed` have failed unseen."""
    sound = in_service - hidden_failed
    (shares,) = deque(growing_pool(in_service, sound, hidden_failed, np.array([traffic]), holding_ratio), maxlen=1)
    return Loss(*shares[:, 0, 0].tolist())


def growing_pool(
    devices: int, most_sound: int, most_hidden: int, traffics: Floats, holding_ratio: float
) -> Iterator[Floats]:
    """For V = 0 to `devices` in service, an array of shares by fate (as in `Loss`), by V₂ and by traffic.

    V₂ runs from max(V − most_sound, 0) to min(V, most_hidden).
    """
    with np.errstate(divide="ignore"):
        per_traffic = np.log(np.arange(devices + 1.0))[:, None] - np.log(traffics)
    log_ratio = math.log(holding_ratio)
    log_q = np.zeros((most_hidden + 2, len(traffics)))  # row V₂ + 1, for the last V
    for count in range(devices + 1):
        low, high = max(count - most_sound, 0), min(count, most_hidden)
        terms = np.zeros((3, high - low + 1, len(traffics)))
        terms[1] = per_traffic[low : high + 1] + log_q[low : high + 1] + log_ratio
        terms[2] = per_traffic[count - high : count - low + 1][::-1] + log_q[low + 1 : high + 2]
        largest = terms.max(axis=0)
        terms -= largest
        np.exp(terms, out=terms)
        total = terms.sum(axis=0)
        log_q[low + 1 : high + 2] = largest + np.log(total)
        terms /= total
        yield terms
