"""The README and the pages under docs/ say nothing that fails when tried."""

import json
import re
from decimal import Decimal
from pathlib import Path
from urllib.parse import unquote

import pytest

from tests.support.asking import value_at
from tests.support.services import finished

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *sorted(ROOT.glob("examples/**/*.md"))]

# A request, and the table of figures that the page quotes from its reply, if one follows.
REQUEST = re.compile(
    r"`POST (/v1/[^`\s]+)`:\n+```json\n(.*?)\n```\n*(\| Reply \| Value \|[^\n]*\n(?:[^\n]+\n)+)?", re.DOTALL
)
QUOTED = re.compile(r"^\| `([^`]+)` \| (.*?) \|", re.MULTILINE)
CODE = re.compile(r"^```.*?^```|`[^`\n]*`", re.DOTALL | re.MULTILINE)
LINK = re.compile(r"\]\(([^)\s]+)\)")

REQUESTS = [
    pytest.param(path, body, table, id=f"{page.name}{path}")
    for page in PAGES
    for path, body, table in REQUEST.findall(page.read_text(encoding="utf-8"))
]


def anchors(page):
    """As GitHub makes them of headings."""
    headings = re.findall(r"^#+ (.+)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def agrees(value, shown):
    """A number agrees to within one in the last digit shown, since a page may round it to the safe side."""
    shown = shown.replace("`", "")
    if isinstance(value, list):
        items = shown.strip("[]").replace('"', "").split(", ") if shown != "[]" else []
        return len(items) == len(value) and all(map(agrees, value, items))
    if isinstance(value, float):
        printed = Decimal(shown.replace(",", "").replace("−", "-"))
        return abs(Decimal(f"{value:.12g}") - printed) < Decimal(1).scaleb(printed.as_tuple().exponent)
    if isinstance(value, str):
        return value == shown.strip('"')
    return json.dumps(value) == shown.replace(",", "")


@pytest.mark.parametrize(("path", "body", "table"), REQUESTS)
def test_a_request_in_the_docs_gives_the_figures_that_they_quote(client, path, body, table):
    response = client.post(path, json=json.loads(body))
    assert response.is_success, response.text
    reply = response.json()
    if response.status_code == 202:
        job = finished(client, response)
        assert job["status"] == "succeeded", job
        reply = job | job["result"]
    quoted = QUOTED.findall(table)
    assert len(quoted) == len(table.splitlines()[2:])
    for field, shown in quoted:
        assert agrees(value_at(reply, field.split(".")), shown), (field, value_at(reply, field.split(".")))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_no_table_of_figures_goes_unchecked(page):
    text = page.read_text(encoding="utf-8")
    assert text.count("| Reply | Value |") == sum(bool(table) for _, _, table in REQUEST.findall(text))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_relative_links_resolve(page):
    for link in LINK.findall(CODE.sub("", page.read_text(encoding="utf-8"))):
        if not re.match(r"[a-z]+:", link):
            name, _, anchor = unquote(link).partition("#")
            target = page.parent / name if name else page
            assert target.exists(), link
            assert not anchor or anchor in anchors(target), link
