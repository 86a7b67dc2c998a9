"""The PFH: how often a failure, hidden or detected, takes the scheme down, per hour that it works."""

import math
from dataclasses import replace

from app.engine.lives.distributions import constant_rate
from app.engine.refusals import OutOfDomain
from app.engine.scheme.blocks import Block, Chance, blocks, map_devices
from app.engine.scheme.device import Device

# Below this availability, the rounding of a mean PFD would show in the sixth digit of 1 − PFD.
_LEAST_AVAILABILITY = 1e-8


def per_uptime(frequency: float, pfd_avg: float) -> float:
    """w / (1 − PFD), where w is the mean frequency with which failures take the scheme down.

    A scheme that is down cannot go down, so without the divisor, not testing would lower the figure. It is infinite
    for a scheme that all but never works.
    """
    availability = 1 - pfd_avg
    return frequency / availability if availability >= _LEAST_AVAILABILITY else math.inf


def missing_pfh(scheme: Block) -> OutOfDomain | None:
    """Why the scheme has no PFH, as the refusal to raise where the PFH decides; None if it has one."""
    for path, block in blocks(scheme):
        if isinstance(block, Chance):
            return OutOfDomain(
                "The PFH decides here, and a fixed chance says nothing of how often it fails. "
                "Write this block as a device, with its failure rate and tests.",
                (*path, "pfd"),
            )
        if isinstance(block, Device) and _has_uncounted_failures(block):
            return OutOfDomain(
                "The PFH decides here, and this detected failure counts in it only with a repair time. State one.",
                (*path, "detected", "repair_time"),
            )
    return None


def refuse_missing_pfh(scheme: Block) -> None:
    if refusal := missing_pfh(scheme):
        raise refusal


def with_counted_failures(scheme: Block, repair_time: float) -> Block:
    """The scheme with this repair time for each detected failure that the PFH cannot count without one."""

    def change(device: Device) -> Device:
        if device.detected is None or not _has_uncounted_failures(device):
            return device
        return replace(device, detected=replace(device.detected, repair_time=repair_time))

    return map_devices(scheme, change)


def _has_uncounted_failures(device: Device) -> bool:
    """A detected failure that takes no time to repair is followed only where its rate is constant and it acts alone."""
    detected = device.detected
    if detected is None or detected.repair_time:
        return False
    return detected.renews_device or constant_rate(detected.life) is None
