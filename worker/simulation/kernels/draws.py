"""Random numbers that can be had in any order.

Each is a hash of a key and a counter: the SplitMix64 generator of Steele, Lea and Flood. So every mode of every
history has a stream of its own, and two schemes run on one key meet the same luck.
"""

import math
from typing import Any

import numpy as np

from worker.simulation.kernels.compiled import inlined, inner
from worker.simulation.kernels.records import Model, Record

Bits = Any  # an unsigned integer of 64 bits, which wraps

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIXER, _SECOND_MIXER = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_DEMAND_SALT = np.uint64(0xD1B54A32D192ED03)

# The generator of a Korobov lattice whose size is a power of 2. It is 5 modulo 8, which makes its powers repeat least.
_KOROBOV = np.uint64(17797)
_LATTICE_DIMENSIONS = 32


@inlined
def mix(bits: Bits) -> Bits:
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MIXER
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MIXER
    return bits ^ (bits >> np.uint64(31))


@inlined
def subkey(key: Bits, index: int) -> Bits:
    return mix(key + np.uint64(index) * _GOLDEN)


@inlined
def _fraction(bits: Bits) -> float:
    return (float(np.int64(bits >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def uniform(mode: Record) -> float:
    """The mode's next number between 0 and 1.

    The histories of one stratum share a stream, and each adds its own point of a lattice. Any one history still gets
    independent uniform numbers, while together they cover each draw's range evenly.
    """
    mode.stream += _GOLDEN
    bits = mix(mode.stream)
    if mode.point:
        jitter = mix(bits + mode.point)
        if mode.lattice_draws > 0:
            bits += mode.offset + (jitter >> mode.jitter_shift)
            mode.offset *= mode.multiplier
            mode.lattice_draws -= 1
        else:
            bits = jitter
    return _fraction(bits)


@inlined
def uniform_off_lattice(mode: Record) -> float:
    """A number that owes nothing to those of the stratum's other histories.

    Two copies whose failures fell on even grids would meet in brief outages either all the time or never.
    """
    mode.stream += _GOLDEN
    return _fraction(mix(mix(mode.stream) + mode.point))


@inlined
def exponential(mode: Record) -> float:
    return -math.log(uniform(mode))


@inlined
def happens(chance: Record, key: Bits) -> bool:
    return bool(mix(key ^ chance.salt) >> np.uint64(1) < chance.threshold)


@inlined
def start_stream(mode: Record, key: Bits) -> None:
    mode.stream = mix(key ^ mode.salt)
    mode.point = 0


@inner
def join_lattice(model: Model, unit: Record, point: int, size_log2: int) -> None:
    """Make this history the given point of a lattice of 2^size_log2, whose dimensions the modes take in turn.

    The first dimension is the point's number itself, which is left to the forced failure.
    """
    count = unit.end_mode - unit.first_mode
    dimensions = min(_LATTICE_DIMENSIONS, (1 << size_log2) // 8)
    offset = (np.uint64(point) * _KOROBOV) << np.uint64(64 - max(size_log2, 1))
    multiplier = np.uint64(1)
    for index in range(count):
        mode = model.modes[unit.first_mode + index]
        mode.point = np.uint64(point + 1) * _GOLDEN
        mode.offset = offset * multiplier
        mode.jitter_shift = size_log2
        mode.lattice_draws = (dimensions - index + count - 1) // count
        multiplier *= _KOROBOV
    for index in range(unit.first_mode, unit.end_mode):
        model.modes[index].multiplier = multiplier


@inner
def next_demand(key: Bits, rate: float, after: float) -> float:
    """The first demand after an instant. Time is cut into cells that expect one demand, each with its own stream."""
    cell = math.floor(after * rate)
    while True:
        stream = subkey(key ^ _DEMAND_SALT, cell)
        within = -math.log(_fraction(mix(stream)))
        while within < 1:
            if (cell + within) / rate > after:
                return (cell + within) / rate
            stream += _GOLDEN
            within -= math.log(_fraction(mix(stream)))
        cell += 1
