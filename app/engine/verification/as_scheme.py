"""A safety function as a scheme, which the one exact engine and every other route can take."""

import math
from contextlib import suppress
from dataclasses import replace

from app.engine.lives.distributions import Exponential
from app.engine.pfd.curve import PfdTrace, trace
from app.engine.pfd.model import Model
from app.engine.refusals import Refusal
from app.engine.scheme.blocks import Block, Chance, Demand, Study, Vote
from app.engine.scheme.device import Detected, Device, Test
from app.engine.verification.betas import betas_of
from app.engine.verification.function import Certified, Channel, SafetyFunction, Subsystem


def study_of(function: SafetyFunction) -> Study:
    """No credit is taken for the failures that demands reveal."""
    blocks = tuple(map(block_of, function.subsystems))
    demand = Demand(function.demand.rate) if function.demand else None
    return Study(Vote(len(blocks), blocks, function.id), function.horizon, demand, function.hours_per_unit)


def trace_of(function: SafetyFunction) -> PfdTrace | None:
    """The scheme's PFD over time; or None if its subsystems, each within reach alone, are too much to draw together."""
    with suppress(Refusal):
        return trace(Model(study_of(function)))
    return None


def block_of(subsystem: Subsystem | Certified) -> Block:
    """Like channels are the copies of a device, and unlike ones the members of a vote.

    Where all channels are needed, a common cause would lower the PFD, by counting several failures as one. No credit
    is taken for that. A scheme has no tripped state, so `trip_if_lost` becomes `repair`, which is the cautious side.
    """
    if isinstance(subsystem, Certified):
        return Chance(subsystem.pfd_avg, subsystem.id)
    betas = betas_of(subsystem)
    beta, detected_beta = (betas.undetected, betas.detected) if subsystem.fault_tolerance else (None, 0.0)
    copies = [_copy(channel, subsystem, detected_beta) for channel in subsystem.channels]
    if len(copies) == 1:
        voted = replace(copies[0], needed=subsystem.needed, copies=subsystem.fitted, stagger=subsystem.stagger)
        return replace(voted, beta=beta, id=subsystem.id)
    if subsystem.stagger:
        copies = [replace(copy, stagger=(shift,)) for copy, shift in zip(copies, subsystem.stagger, strict=True)]
    return Vote(subsystem.needed, tuple(copies), subsystem.id, beta)


def _copy(channel: Channel, subsystem: Subsystem, detected_beta: float) -> Device:
    detected = None
    if channel.detected_rate and subsystem.on_detected != "trip":
        detected = Detected(Exponential(channel.detected_rate), subsystem.repair_time, detected_beta)
    tests = tests_of(channel, subsystem)
    return Device(Exponential(channel.undetected_rate), tests, repair_time=subsystem.repair_time, detected=detected)


def tests_of(channel: Channel, subsystem: Subsystem) -> tuple[Test, ...]:
    """The subsystem's tests, each with the coverage that it has of this channel."""
    return tuple(replace(test, coverage=_coverage(channel, index, test)) for index, test in enumerate(subsystem.tests))


def _coverage(channel: Channel, index: int, test: Test) -> float:
    """Σ λDU·c / Σ λDU over the channel's elements, where c is each one's coverage by the test at `index`."""
    failing = [element for element in channel.elements if element.lambda_du]
    coverages = [element.coverages[index] if element.coverages else test.coverage for element in failing]
    if len(set(coverages)) == 1:  # as stated, with no rounding
        return coverages[0]
    covered = math.fsum(element.lambda_du * coverage for element, coverage in zip(failing, coverages, strict=True))
    return covered / channel.undetected_rate
