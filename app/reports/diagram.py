"""A scheme as a reliability block diagram: it works while there is a path from left to right."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace

from matplotlib.axes import Axes
from matplotlib.patches import FancyBboxPatch

from app.engine.pfd.cut_sets import single_points
from app.engine.scheme.blocks import Chance, blocks
from app.reports.content import Plot
from app.reports.diagram_layout import MAX_COLUMNS, Box, Branches, Kind, Part, box_name, lines_of
from app.reports.svg import BLUE, GREY, ORANGE, RED
from app.reports.words import listed, showable
from app.schemas.common.schemes import Block

_HOW_TO_READ = "Blocks in a row are all needed. Of the branches before KooN, K of the N are needed."
_NAMES_SHOWN = 20

# In the diagram's own units, of which a box with its wires takes one across and one down.
_BOX_WIDTH, _BOX_HEIGHT = 0.84, 0.76
_LINE_GAP = 0.5
_FEWEST_COLUMNS = 5
_PLOT_ROWS_PER_BOX = 2.1
_LETTERS_ACROSS = 88  # that fit in a row of boxes as wide as the page


@dataclass(frozen=True)
class _Look:
    edge: str
    face: str
    key: str = ""
    dashes: str = "-"
    weight: float = 1.0


_LOOKS: dict[Kind, _Look] = {
    "device": _Look(BLUE, "#eef6fb"),
    "single_point": _Look(RED, "#fdeee4", "Single point of failure", weight=2.2),
    "common_cause": _Look(ORANGE, "#fff8e8", "Common cause", ":", 1.4),
    "folded": _Look(GREY, "#f3f4f6", "Not drawn in full", "--"),
}


def block_diagram(scheme: Block, title: str = "Block diagram", *, certificates: bool = False) -> Plot:
    """The caption names the single points of failure.

    With `certificates`, a fixed chance stands for a whole subsystem, which may be redundant within, and so is not one.
    """
    top = scheme.to_block()
    written = dict(blocks(top))
    alone = [path for path in single_points(top) if not (certificates and isinstance(written[path], Chance))]
    lines = lines_of(top, set(alone))
    width = max(_FEWEST_COLUMNS, *(sum(part.width for part in line) for line in lines))
    height = sum(max(part.height for part in line) for line in lines) + _LINE_GAP * (len(lines) - 1)

    def draw(axes: Axes) -> None:
        axes.set(xlim=(-0.15, width + 0.15), ylim=(height, 0))
        axes.set_axis_off()
        _Pen(axes, letters=int(_LETTERS_ACROSS / min(width, MAX_COLUMNS))).lines(lines, width)

    caption = f"{_HOW_TO_READ} {_single_points([box_name(path, written[path]) for path in alone])}"
    return Plot(title, caption, draw, rows=max(1, round(_PLOT_ROWS_PER_BOX * height - 1)))


def _single_points(names: list[str]) -> str:
    if not names:
        return "No single device is a point of failure, though a common cause can be."
    more = len(names) - _NAMES_SHOWN
    shown = [showable(name, 60) for name in names[:_NAMES_SHOWN]] + ([f"{more:,} more"] if more > 0 else [])
    return f"Single point{'s' if len(names) > 1 else ''} of failure: {listed(shown)}."


@dataclass(frozen=True)
class _Pen:
    """Each part is drawn from its left end `x`, about the height `y` of its wire."""

    axes: Axes
    letters: int

    def lines(self, lines: Sequence[Sequence[Part]], width: float) -> None:
        """Lines of parts in series, the end of each wired back to the start of the next."""
        top, left, right = 0.0, -0.1, width + 0.1
        for index, line in enumerate(lines):
            height = max(part.height for part in line)
            y = top + height / 2
            self._series(line, left, right, y)
            if index > 0:
                self._wire([right, left, left], [top - _LINE_GAP / 2, top - _LINE_GAP / 2, y])
            top += height + _LINE_GAP
            if index < len(lines) - 1:
                self._wire([right, right], [y, top - _LINE_GAP / 2])

    def _series(self, parts: Sequence[Part], left: float, right: float, y: float) -> None:
        """In the middle of the room between `left` and `right`."""
        x = (left + right - sum(part.width for part in parts)) / 2
        self._wire([left, x], [y, y])
        for part in parts:
            if isinstance(part, Box):
                self._box(part, x, y)
            else:
                self._branches(part, x, y)
            x += part.width
        self._wire([x, right], [y, y])

    def _branches(self, vote: Branches, x: float, y: float) -> None:
        left, right = x + Branches.FORK, x + vote.width - Branches.JOIN
        top, wires = y - vote.height / 2, []
        for branch in vote.branches:
            height = max(part.height for part in branch)
            wires.append(top + height / 2)
            self._series(branch, left, right, wires[-1])
            top += height
        for start, end, rail in ((x, left, left), (right, x + vote.width, right)):
            self._wire([start, end], [y, y])
            self._wire([rail, rail], [wires[0], wires[-1]])
        bubble = {"boxstyle": "round,pad=0.25", "facecolor": "white", "edgecolor": GREY, "linewidth": 0.8}
        self.axes.text(right + Branches.JOIN / 2, y, vote.voting, ha="center", va="center", size=7, bbox=bubble)

    def _box(self, box: Box, x: float, y: float) -> None:
        look, margin = _LOOKS[box.kind], (1 - _BOX_WIDTH) / 2
        if box.is_shared:
            look = replace(look, dashes="-.", key=f"{look.key}, shared" if look.key else "Shared block")
        self._wire([x, x + 1], [y, y])
        outline = FancyBboxPatch(
            (x + margin, y - _BOX_HEIGHT / 2),
            _BOX_WIDTH,
            _BOX_HEIGHT,
            boxstyle="square,pad=0",
            facecolor=look.face,
            edgecolor=look.edge,
            linestyle=look.dashes,
            linewidth=look.weight,
            label=look.key,
            zorder=2,
        )
        self.axes.add_patch(outline)
        name = textwrap.wrap(showable(box.name, 100), self.letters, max_lines=2, placeholder="…")
        text = "\n".join([*name, box.note] if box.note else name)
        self.axes.text(x + 0.5, y, text, ha="center", va="center", size=7.5)

    def _wire(self, xs: list[float], ys: list[float]) -> None:
        self.axes.plot(xs, ys, color="#374151", linewidth=0.9, zorder=1)
