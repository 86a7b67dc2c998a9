import csv
import inspect
import io
import json
import os
import pty
import re
import subprocess
import tomllib
from contextlib import suppress

import openpyxl
import pytest
from pytest import approx

from app.commands.plan import plan
from app.commands.plan_settings import WrongUsage, settings_of
from app.schemas.plans.options import Options
from tests.support.plans import cautious_rate, single_interval, workbook
from tests.support.services import FAILFIND, ROOT, environment, failfind

REGISTER = [["Tag", "MTBF (h)", "SIL"], ["007", 2e6, 3]]


def test_the_walk_through_prints_the_summary_of_the_manual_and_exits_with_1_for_its_bad_row(tmp_path):
    examples = ROOT / "examples" / "plan"
    files = [examples / "register.csv", "--history", examples / "history.csv"]
    ran = failfind("plan", *files, "--as-of", "2026-06-30", "-o", "plan.xlsx", cwd=tmp_path)
    assert (ran.returncode, ran.stdout) == (1, "")
    assert f"```text\n{ran.stderr}```" in (examples / "README.md").read_text()
    header, *rows = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Plan"].values
    intervals = {row[0]: row[header.index("interval")] for row in rows}
    assert intervals["PSL-101"] == approx(single_interval(24 / 2e6, 0.001))
    assert intervals["007"] == approx(single_interval(cautious_rate(1, 3652 + 3652 + 3653 - 365), 0.02))
    assert intervals["LSH-411"] == approx(single_interval(cautious_rate(3, 3287 + 3652 - 3 * 365), 0.01))


def test_it_prints_csv_and_shows_progress_on_a_terminal(tmp_path):
    (tmp_path / "register.xlsx").write_bytes(workbook(Sheet1=REGISTER))
    screen, terminal = pty.openpty()
    command = [FAILFIND, "plan", "register.xlsx", "--preset", "erpnext", "--time-unit", "hour"]
    env, shown = environment() | {"TERM": "xterm"}, b""
    with subprocess.Popen(command, cwd=tmp_path, env=env, stdout=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)
        with os.fdopen(screen, "rb", buffering=0) as output, suppress(OSError):  # Linux ends a terminal with an error
            while more := output.read(4096):
                shown += more
        (row,) = csv.DictReader(io.TextIOWrapper(process.stdout))
    assert process.returncode == 0
    assert (row["Tag"], row["periodicity"]) == ("007", "Quarterly")
    assert float(row["interval"]) == approx(single_interval(1 / 2e6, 0.001))
    assert b"Reading" in shown
    assert b"Planned 1 of 1 devices" in shown


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-o", "plan.csv"], "--date-order: "),
        (["-o", "register.csv"], "is an input"),
        (["-o", "plan.pdf"], "must end in"),
        (["--confidence", "0"], "--confidence: "),
        (["--history", "missing.csv"], "does not exist"),
        (["--date-order", "dmy", "--date-order", "mdy"], "--date-order: It is given 2 times"),
        (["--import-file", "import.csv"], "--preset"),
        (["--write-types", "plan.csv"], "would be lost"),
        (["--config", "plan.csv"], "is not TOML"),
    ],
)
def test_a_refusal_exits_with_2_names_its_cause_and_leaves_the_files_alone(tmp_path, arguments, cause):
    files = {"register.csv": "Tag,MTBF (h),SIL,Last test\nA,2e6,3,01/02/2026\n", "plan.csv": "an earlier plan"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    ran = failfind("plan", "register.csv", *arguments, cwd=tmp_path)
    assert (ran.returncode, ran.stdout) == (2, "")
    assert cause in ran.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == files


def write(folder, **texts):
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text)


def test_an_export_goes_to_a_plan_by_its_types_and_then_by_one_saved_configuration(tmp_path):
    write(
        tmp_path,
        register="KKS,Type,State,PMNUM\nA,switch,IN,P1\nB,valve,IN,P2\nC,horn,OUT,P3\n",
        earlier="Tag,Date,Result\nA,2025-03-01,pass\n",
        later="Tag,Date,Result\nA,2026-03-01,pass\nB,2026-03-01,pass\n",
    )
    reading = ["--column", "asset_id:KKS", "--where", "State:IN"]
    assert failfind("plan", "register.csv", *reading, "--write-types", "types.csv", cwd=tmp_path).returncode == 0
    blank = list(csv.DictReader((tmp_path / "types.csv").read_text().splitlines()))
    assert [list(filter(None, row.values())) for row in blank] == [["switch"], ["valve"]]

    write(tmp_path, types="device_type,mtbf\nswitch,2e6 h\nvalve,1e6 h\n")
    files = ["register.csv", "--history", "earlier.csv", "--history", "later.csv", "--as-of", "2026-04-01"]
    options = [*reading, "--types", "types.csv", "--default", "pfd_avg:0.01", "--preset", "Maximo"]
    first = failfind("plan", *files, *options, "--save-config", "site.toml", "-o", "plan.html", cwd=tmp_path)
    assert first.returncode == 0, first.stderr
    assert "Test plan" in (tmp_path / "plan.html").read_text()
    assert "as_of" not in tomllib.loads((tmp_path / "site.toml").read_text())

    outputs = ["-o", "plan.json", "--import-file", "import.csv"]
    second = failfind("plan", *files, "--config", "site.toml", "--default", "pfd_avg:0.001", *outputs, cwd=tmp_path)
    assert second.returncode == 0, second.stderr
    rows = json.loads((tmp_path / "plan.json").read_text())["rows"]
    assert [row["tests"] for row in rows] == [2, 1]
    assert [row["interval"] for row in rows] == approx([single_interval(24 / mtbf, 0.001) for mtbf in (2e6, 1e6)])
    assert (tmp_path / "import.csv").read_text().splitlines()[1] == "P1,4,MONTHS,2026-07-01"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("max_extention = 2", "Did you mean 'max_extension'?"),
        ("max-extension = 0.5", "site.toml: max_extension: "),
        ('types = "gone.csv"', "There is no file"),
        ('history = "tests.csv"', "command line"),
        ("", "is empty"),
    ],
)
def test_a_fault_in_a_configuration_is_named(tmp_path, text, cause):
    (tmp_path / "site.toml").write_text(text, encoding="utf-16")
    with pytest.raises(WrongUsage, match=re.escape(cause)):
        settings_of({"register": "register.csv", "config": [tmp_path / "site.toml"]})


def test_every_option_of_a_plan_has_a_flag():
    assert set(Options.model_fields) <= set(inspect.signature(plan).parameters)
