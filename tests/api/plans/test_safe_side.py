"""Whole invented exports: spoiling one never lengthens a schedule in silence, and a sound one raises no doubt."""

import random
from datetime import date, timedelta

import pytest

from tests.support.plans import codes, delimited

HISTORY_HEADER = ["Tag", "Test Date", "As Found", "As Left"]


def plant(draw, size=12):
    """A register, by header, and the rows of its history."""
    cells = {
        "Type": lambda: draw.choice(["valve", "switch"]),
        "Failure rate": lambda: draw.choice([None, f"{draw.uniform(0.01, 0.1):.4f}/y"]),
        "λDD (FIT)": lambda: draw.choice([None, 9000]),
        "Voting": lambda: draw.choice(["1oo1", "2oo2", "1oo2"]),
        "Beta": lambda: 0.1,
        "Coverage": lambda: draw.choice([1, 0.95]),
        "Mission time": lambda: "8 years",
        "MTTR": lambda: "300 h",
        "Target PFD": lambda: draw.choice([None, 0.03]),
        "Required SIL": lambda: draw.choice([None, 1]),
        "RRF": lambda: draw.choice([None, None, 40]),
        "Demand rate": lambda: draw.choice([None, "3/y"]),
        "Test Interval": lambda: draw.choice(["1 month", "6 months"]),
        "Statutory Interval": lambda: draw.choice([None, "3 months"]),
        "Installed": lambda: draw.choice(["2015-01-01", "2019-01-01"]),
        "SIF": lambda: draw.choice([None, None, None, "F1"]),
    }
    register = {"Tag": [f"T{row}" for row in range(size)]}
    register |= {header: [cell() for _ in range(size)] for header, cell in cells.items()}
    results = ["pass"] * 24 + ["fail"]
    history = [
        [tag, f"{year}-05-02", draw.choice(results), "pass"] for tag in register["Tag"] for year in range(2019, 2027)
    ]
    return register, history


def saved(register):
    return delimited([list(register), *zip(*register.values(), strict=True)])


def near_name(header, draw):
    name, _, unit = header.partition(" (")
    at = draw.randrange(1, len(name) - 1)
    typos = [name[:at] + name[at + 1 :], name[:at] + name[at + 1] + name[at] + name[at + 2 :]] * (len(name) > 5)
    near = draw.choice([f"{name} 2", f"Plant {name}", f"{name}_x", f"z_{name.upper()}", *typos])
    return f"{near} ({unit}" if unit else near


def schedule(row):
    return float("inf") if row["status"] == "no_test_needed" else (row["schedule"] or {"interval": 0})["interval"]


@pytest.mark.parametrize("seed", range(2))
def test_hiding_a_column_under_a_near_name_never_lengthens_a_schedule_in_silence(plan, seed):
    draw = random.Random(seed)
    register, history = plant(draw)
    history, options = delimited([HISTORY_HEADER, *history]), {"default": ["pfd_avg:0.2", "device_type:any"]}
    whole, lengthened = plan(saved(register), history, **options), 0
    assert "column_not_read" not in codes(whole)
    for header in list(register)[1:]:
        near = near_name(header, draw)
        hidden = {near if name == header else name: cells for name, cells in register.items()}
        reply = plan(saved(hidden), history, accept="column_not_read", **options)
        if any(schedule(after) > schedule(before) for before, after in zip(whole["rows"], reply["rows"], strict=True)):
            lengthened += 1
            assert any(near in each["detail"] for each in reply["warnings"] if each["code"] == "column_not_read"), near
    assert lengthened


@pytest.mark.parametrize("seed", range(4))
def test_splitting_or_shuffling_a_history_or_renaming_its_results_changes_no_schedule(plan, seed):
    draw = random.Random(seed)
    register, history = plant(draw)
    whole = plan.rows(saved(register), delimited([HISTORY_HEADER, *history]), default="pfd_avg:0.2")
    draw.shuffle(history)
    cuts = [0, *sorted(draw.sample(range(1, len(history)), 3)), len(history)]
    headers = [[*HISTORY_HEADER[:2], near_name("As Found", draw), "Result"] for _ in cuts]
    parts = tuple(delimited([header, *history[a:b]]) for header, a, b in zip(headers, cuts, cuts[1:], strict=False))
    split = plan.rows(saved(register), parts, default="pfd_avg:0.2")
    assert [(row["schedule"], row["held_by"]) for row in split] == [(row["schedule"], row["held_by"]) for row in whole]


@pytest.mark.parametrize("seed", range(3))
def test_a_column_of_the_history_under_a_near_name_is_read_or_warned_of(plan, seed):
    draw, register = random.Random(seed), b"Tag,MTBF,SIL,Frequency\nA,45 years,1,1 year"
    header = ["Tag", "Date", "Result", "Test Date", "PMNUM", "Test type", "Channel"]
    rows = [["A", "2026-12-01", "pass", f"202{year}-05-02", year % 2, "Trip", "left"] for year in range(4)]
    for name in header[3:]:
        near = near_name(name, draw)
        reply = plan(register, delimited([[near if each == name else each for each in header], *rows]))
        is_warned_of = any(near in warning["detail"] for warning in reply["warnings"])
        assert is_warned_of or near in reply["summary"]["history"]["columns"].values(), near


def test_a_sound_export_of_sixty_columns_raises_no_doubt(plan):
    draw, size = random.Random(1), 40

    def day(first):
        return lambda: date(first, 1, 1) + timedelta(draw.randrange(300))

    def one_of(*cells):
        return lambda: draw.choice(cells)

    def number(low, high):
        return lambda: round(draw.uniform(low, high), 2)

    people, yes_no = one_of("crew 1", "crew 2"), one_of("Y", "N")
    cells = {
        "DESCRIPTION": one_of("Relief valve", "Trip switch"),
        "ASSETTYPE": one_of("valve", "switch"),
        "STATUS": one_of("OPERATING"),
        "Status date": day(2020),
        "SITEID": one_of("NORTH"),
        "LOCATION": one_of("U-100", "U-200"),
        "Unit": one_of("Crude", "Reformer"),
        "PARENT": one_of("V-1", "V-2"),
        "PRIORITY": one_of(1, 2, 3),
        "Criticality": one_of("A", "B"),
        "Manufacturer": one_of("Maker 1", "Maker 2"),
        "Model": one_of("M-20", "M-30"),
        "Serial Number": lambda: draw.randrange(10**6),
        "Configuration": one_of("Standard", "Bellows"),
        "Shape": one_of("round", "angle"),
        "Shape_Length": number(1, 9),
        "Size (in)": one_of(2, 3),
        "Set pressure (bar)": number(5, 40),
        "Max pressure": number(40, 90),
        "Flow rate": number(1, 900),
        "Supply frequency (Hz)": one_of(50),
        "Response time": one_of("2 s", "5 s"),
        "Fail position": one_of("open", "closed"),
        "Failure class": one_of("VALVES", "SWITCHES"),
        "Failure code": one_of(101, 102),
        "Coverage area (m2)": number(20, 90),
        "Diagnostic coverage": one_of("60%", "90%"),
        "Warranty coverage": one_of("100%", "50%"),
        "Warranty period": one_of("2 years"),
        "Warranty expiry": day(2027),
        "Insurance coverage": one_of("80%"),
        "λSD (FIT)": number(100, 900),
        "λSU (FIT)": number(100, 900),
        "Spurious trip rate": one_of("0.01/y"),
        "SFF": one_of("91%"),
        "HFT": one_of(0),
        "SIL capability": one_of(2, 3),
        "Achieved PFD": one_of(0.004),
        "PFD drawing": one_of("PFD-001"),
        "Spares availability": one_of("95%"),
        "Lead time": one_of("6 weeks"),
        "Design life": one_of("25 years"),
        "Repair cost": number(100, 900),
        "Replacement cost": number(1000, 90000),
        "Labor rate": number(50, 90),
        "Estimated duration": one_of("2 h"),
        "Installed By": people,
        "Tested By": people,
        "Changed date": day(2025),
        "Purchase date": day(2018),
        "ISRUNNING": yes_no,
        "SIS": yes_no,
        "INSTALLDATE": day(2019),
        "MTBF (years)": number(60, 90),
        "Target PFD": one_of(0.02),
        "FREQUENCY": one_of(1),
        "FREQUNIT": one_of("YEARS"),
        "LASTCOMPDATE": one_of("2026-05-02"),
        "NEXTDATE": one_of("2027-05-02"),
    }
    register = {"ASSETNUM": [f"A{row}" for row in range(size)]}
    register |= {header: [cell() for _ in range(size)] for header, cell in cells.items()}
    assert len(register) == 60
    header = ["WONUM", "ASSETNUM", "DESCRIPTION", "WORKTYPE", "STATUS", "REPORTDATE", "ACTFINISH", "Result", "Permit"]
    history = [
        [f"W{tag}{year}", tag, f"Annual test {year}", "PM", "CLOSE", f"{year}-04-01", f"{year}-05-02", "Pass", "N"]
        for tag in register["ASSETNUM"]
        for year in range(2020, 2027)
    ]
    history[3][7] = history[50][7] = "Fail"
    reply = plan(saved(register), delimited([header, *history]))
    assert (reply["summary"]["doubts"], reply["warnings"], reply["summary"]["extend"]) == ([], [], size)
