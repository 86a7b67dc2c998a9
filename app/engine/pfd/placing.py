"""A scheme's blocks, each with the node that stands for it in the exact method."""

from dataclasses import dataclass

from app.engine.pfd.copies import DeviceSolver
from app.engine.pfd.tree import Gate, Node, fold, gate
from app.engine.refusals import Path
from app.engine.scheme.blocks import Block
from app.engine.scheme.device import Device


@dataclass(frozen=True)
class Placed:
    """A block of the request, with its node in the tree and, for a vote, its members."""

    path: Path
    block: Block
    node: Node
    members: tuple["Placed", ...] = ()


class PlacedScheme:
    """`parts` are the nodes whose means a simpler method would combine, and `size` the nodes held at once."""

    def __init__(self, scheme: Block, solver: DeviceSolver) -> None:
        self.finding_rate = 0.0
        self.parts: dict[Node, None] = {}
        self._devices = 0
        self.top = self._place(scheme, ("scheme",), solver)
        nodes = fold(self.top.node, lambda _: None, lambda *_: None, {})
        self.causes = [node for node in nodes if not isinstance(node, Gate)]
        self.size = len(nodes) + self._devices

    def _place(self, block: Block, path: Path, solver: DeviceSolver) -> Placed:
        if isinstance(block, Device):
            solved = solver.solve(block)
            self._devices += 1
            self.finding_rate += solved.finding_rate
            self.parts |= dict.fromkeys(solved.parts)
            return Placed(path, block, solved.node)
        members = tuple(self._place(member, (*path, "of", index), solver) for index, member in enumerate(block.of))
        return Placed(path, block, gate(block.needed, [member.node for member in members]), members)
