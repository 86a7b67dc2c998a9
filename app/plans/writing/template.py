"""Tables to fill in: a register, whose three rows are invented, and a table of types."""

from collections.abc import Sequence
from datetime import date

from app.tables.cells import Cell
from app.tables.writing import Column, Sheet, to_csv, to_xlsx

# Each column's meaning, and its cell in each row.
_COLUMNS: dict[str, tuple[str, tuple[Cell, Cell, Cell]]] = {
    "asset_id": ("Your tag or asset number. Required.", ("EXAMPLE-1", "EXAMPLE-2", "EXAMPLE-3")),
    "device_type": ("Devices of one type share their history.", ("pressure switch", "transmitter", "shutdown valve")),
    "mtbf": ("Mean time to a hidden failure of one copy, with its unit.", ("2000000 h", None, "60 years")),
    "failure_rate": ("In place of mtbf. With neither, the rate comes from the history.", (None, "700 FIT", None)),
    "voting": ("KooN: K of the N copies must work. Empty is 1oo1.", (None, "2oo3", None)),
    "beta": ("Share of failures that strike all copies at once.", (None, 0.05, None)),
    "coverage": ("Share of failures that the test reveals. Empty is 1; less needs a horizon.", (None, None, 0.9)),
    "repair_time": ("Time from a failed test to the end of its repair. Empty is 0.", (None, "8 h", "24 h")),
    "horizon": ("Time to overhaul or replacement. Empty is the long run.", (None, None, "10 years")),
    "mean_time_between_demands": ("How seldom the device is called on.", ("10 years", None, None)),
    "mean_time_between_multiple_failures": (
        "A target: how seldom a demand may meet a failed device.",
        ("10000 years", None, None),
    ),
    "pfd_avg": ("A target: the highest mean probability of failure on demand.", (None, None, 0.02)),
    "availability": ("A target: 1 − pfd_avg.", (None, None, None)),
    "sil": ("A target: the PFD band of this SIL, from 1 to 4.", (None, 3, None)),
    "current_interval": ("How often the device is tested now.", ("1 year", "1 year", "6 months")),
    "last_tested": ("The day of its last test.", (date(2025, 9, 15), date(2025, 3, 31), date(2025, 11, 20))),
    "installed": ("The day on which it was new.", (None, None, date(2021, 5, 17))),
}
# The guide explains these too, and they are added by those who need them.
_FURTHER_COLUMNS = {
    "max_interval": "The longest interval that a law, an insurer or the maker allows.",
    "risk_reduction_factor": "A target: 1 / pfd_avg.",
    "detected_rate": "Rate of dangerous failures that diagnostics find at once. It needs a repair_time.",
    "shape": "Weibull shape of a device that ages. Empty is a constant rate.",
    "last_renewed": "The day on which it was last overhauled or replaced.",
    "safety_function": "Rows that name the same function share its target. Separate several with a semicolon.",
    "voting_group": "Rows of a function that name the same group are the channels of one vote.",
    "test_cost": "Cost of one test, by which a function's target is shared. Empty is 1.",
}
_MEANINGS = {name: meaning for name, (meaning, _) in _COLUMNS.items()} | _FURTHER_COLUMNS
_OF_A_TYPE = (
    *("mtbf", "failure_rate", "pfd_avg", "sil", "risk_reduction_factor", "max_interval", "current_interval"),
    *("coverage", "horizon", "repair_time", "voting", "beta", "detected_rate", "shape", "test_cost"),
)
_MEANING_WIDTH = 90


def template(*, as_workbook: bool) -> bytes:
    register = Sheet("Register", [Column(name, cells) for name, (_, cells) in _COLUMNS.items()])
    return to_xlsx([register, _guide(list(_MEANINGS))]) if as_workbook else to_csv(register)


def types_template(types: Sequence[str], *, as_workbook: bool) -> bytes:
    """A row for each type, with no figure in it: rates and targets are the user's to choose."""
    columns = [Column("device_type", types, "@"), *(Column(name, [None] * len(types)) for name in _OF_A_TYPE)]
    table = Sheet("Types", columns, frozen=1)
    return to_xlsx([table, _guide(_OF_A_TYPE)]) if as_workbook else to_csv(table)


def _guide(names: Sequence[str]) -> Sheet:
    meanings = [_MEANINGS[name] for name in names]
    return Sheet("Guide", [Column("column", names), Column("meaning", meanings, width=_MEANING_WIDTH)])
