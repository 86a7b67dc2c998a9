"""docs/validation.md shows what the service answers today, and explains every difference."""

import re

import pytest

from bench.validation.figures import draw_figures
from bench.validation.page import with_tables
from tests.released.figures import HAS_PINNED_BINOMIALS
from tests.support.services import ROOT

PAGE = (ROOT / "docs" / "validation.md").read_text(encoding="utf-8")


def repeatable(page):
    return [line for line in page.splitlines() if HAS_PINNED_BINOMIALS or "with seed 1" not in line]


def test_the_tables_are_current(client):
    assert repeatable(with_tables(PAGE, client)) == repeatable(PAGE), "Run python -m bench.validation"


def test_every_note_is_written_and_used():
    assert set(re.findall(r"\| Note (\d+) \|", PAGE)) == set(re.findall(r"\*\*Note (\d+)\.\*\*", PAGE))


def test_every_figure_can_be_drawn_and_is_shown(client):
    shown = re.findall(r"\(images/([\w-]+)\.svg\)", PAGE)
    assert list(draw_figures(client)) == shown
    assert all((ROOT / "docs" / "images" / f"{name}.svg").is_file() for name in shown)


def test_a_page_that_lacks_a_table_is_not_passed_as_current(client):
    with pytest.raises(ValueError, match="marks the tables"):
        with_tables(PAGE.replace("<!-- table: iec -->", ""), client)
