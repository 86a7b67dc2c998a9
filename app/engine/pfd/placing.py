"""A scheme's events and modules, each with the node that stands for it in the exact method."""

from collections.abc import Mapping
from functools import cached_property

from app.engine.pfd.copies import DeviceSolver
from app.engine.pfd.decision import Decision
from app.engine.pfd.tree import Gate, Node, Rule, Steady, fold
from app.engine.pfd.voting import Voting
from app.engine.refusals import Path
from app.engine.scheme.blocks import Chance
from app.engine.scheme.device import Device
from app.engine.scheme.modules import modules_of
from app.engine.scheme.structure import Structure


class PlacedScheme:
    """`nodes` has the node of each event and module by its number, and `rules` each module's rule.

    `parts` are the nodes whose means a simpler method would combine, and `size` the nodes held at once.
    """

    def __init__(self, structure: Structure, solver: DeviceSolver) -> None:
        self.structure = structure
        self.finding_rate = 0.0
        self.parts: dict[Node, None] = {}
        self._events = [self._event_node(event.block, solver) for event in structure.events]

        self.modules = modules_of(structure)
        self.rules: list[Rule] = [
            Voting(rule) if isinstance(rule, int) else Decision(rule) for _, _, rule in self.modules
        ]
        self.nodes = self._joined({})
        self.root = self.nodes[structure.top]

        distinct = fold(self.root, lambda _: None, lambda *_: None, {})
        self.causes = [node for node in distinct if not isinstance(node, Gate)]
        self.size = len(distinct) + len(self.nodes)
        self.diagram_work = sum(rule.work for rule in self.rules if isinstance(rule, Decision))

    def root_with(self, path: Path, node: Node, *, common: Node | None = None) -> Node:
        """The root with `node` in place of the device at this path, and `common` for its vote's common cause."""
        number = self._event_numbers[path]
        changes = {number: node}
        common_number = self.structure.events[number].common
        if common is not None and common_number is not None:
            changes[common_number] = common
        return self._joined(changes)[self.structure.top]

    @cached_property
    def _event_numbers(self) -> dict[Path, int]:
        return {event.path: number for number, event in enumerate(self.structure.events)}

    def _event_node(self, block: Device | Chance, solver: DeviceSolver) -> Node:
        if isinstance(block, Chance):
            node = Steady(block.pfd)
            self.parts[node] = None
            return node
        solved = solver.solve(block)
        self.finding_rate += solved.finding_rate
        self.parts.update(dict.fromkeys(solved.parts))
        return solved.node

    def _joined(self, changes: Mapping[int, Node]) -> dict[int, Node]:
        """The node of every event and module. Modules with one rule over the same nodes are one node."""
        nodes = {**dict(enumerate(self._events)), **changes}
        gates: dict[tuple[Rule, tuple[Node, ...]], Gate] = {}
        for module, rule in zip(self.modules, self.rules, strict=True):
            members = tuple([nodes[member] for member in module.members])
            is_gate = len(members) > 1
            nodes[module.node] = gates.setdefault((rule, members), Gate(rule, members)) if is_gate else members[0]
        return nodes
