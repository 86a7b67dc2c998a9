"""The sets of devices whose failure brings a scheme down."""

from app.engine.scheme.blocks import Block, Chance
from app.engine.scheme.common_cause import CommonCause
from app.engine.scheme.structure import structure_of


def fault_tolerance(scheme: Block) -> int:
    """The most copies that can fail, whichever they are, with the scheme still working: N − K for a `KooN` device.

    A fixed chance counts as one copy, and common causes do not count.
    """
    structure = structure_of(scheme)
    fewest = [
        float("inf")
        if isinstance(block, CommonCause)
        else 1
        if isinstance(block, Chance)
        else block.copies - block.needed + 1
        for _, block, _ in structure.events
    ]
    for needed, members in structure.gates:
        fatal = sorted(fewest[member] for member in members)[: len(members) - needed + 1]
        fewest.append(max(fatal) if structure.shared else sum(fatal))
    return int(fewest[-1]) - 1
