import subprocess
import sys
from datetime import date

from tests.support.plans import cautious_rate, single_interval
from tests.support.services import ROOT, environment

CHANGES = """\
PMNUM,SITEID,FREQUENCY,FREQUNIT,NEXTDATE,EXTDATE
PM-1001,NORTH,4,MONTHS,2026-09-18,~NULL~
PM-1002,NORTH,2,YEARS,2028-02-27,
PM-1003,NORTH,4,MONTHS,2026-07-16,
PM-1004,NORTH,4,MONTHS,2026-08-20,
PM-1006,NORTH,4,MONTHS,2026-05-19,
"""


def test_it_prints_the_changes_that_the_closed_form_and_the_manual_give(service):
    exposure = (date(2026, 3, 16) - date(2019, 3, 16)).days + (date(2026, 4, 20) - date(2019, 4, 20)).days - 365
    assert 4 <= single_interval(730 / 2e6, 0.001) < 6  # months
    assert 2 <= single_interval(8760 / 876_000, 0.01) < 3  # years
    assert 4 <= single_interval(cautious_rate(1, exposure * 24 / 730), 0.05) < 6
    assert 120 / (20_000 + 120) > 0.005  # the pump's repairs alone miss its target

    command = [sys.executable, ROOT / "examples" / "cmms_round_trip.py", service.url]
    ran = subprocess.run(command, env=environment() | {"no_proxy": "*"}, capture_output=True, text=True)
    assert (ran.returncode, ran.stdout) == (0, CHANGES), ran.stderr
    assert "PM-1005 needs an engineer (unachievable)" in ran.stderr
    assert "PM-1006 has an action: test_now" in ran.stderr
    assert CHANGES in (ROOT / "docs/main/cmms.md").read_text()
