"""The tutorial's commands run, and give what it says."""

import re
import shutil

import openpyxl
import pytest

from tests.support.tutorial import PAGE, blocks, follow


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")
def test_a_reader_gets_the_summary_the_schedules_and_the_pages(service, tmp_path):
    (summary,) = blocks("text")
    assert summary in follow(tmp_path, service.url)

    quoted = re.findall(r"^\| (\S+) \| (extend|keep|shorten) \| (.+?) \|", PAGE, re.MULTILINE)
    schedules = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Schedule"]
    assert list(schedules.iter_rows(min_row=2, max_col=3, values_only=True)) == quoted

    for name, words in [("plan", "Repair and retest"), ("trip", "meets its SIL 2 target"), ("late", "XV-101")]:
        assert words in (tmp_path / f"{name}.html").read_text(encoding="utf-8")
