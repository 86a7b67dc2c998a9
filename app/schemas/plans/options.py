"""What a client may say about its files and the plan that it wants."""

import codecs
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, WithJsonSchema, field_validator

from app.engine.refusals import Refusal
from app.tables.dates import YEARS, DateOrder
from app.tables.numbers import DecimalMark
from app.units import TimeUnit

PresetName = Literal["maximo", "odoo", "erpnext", "sap"]
Doubt = Literal[
    "last_test_failed",
    "repeat_failures",
    "unmatched_failures",
    "mixed_test_kinds",
    "column_not_read",
    "dates_half_converted",
    "past_horizon",
    "history_shows_ageing",
    "high_demand",
    "function_in_doubt",
]
Text = Annotated[str, Field(max_length=200)]

MAX_REPEATS = 200

_TEXT = {"type": "string", "maxLength": 200}
_ONE_OR_MORE = WithJsonSchema(
    {"anyOf": [_TEXT, {"type": "array", "items": _TEXT, "maxItems": MAX_REPEATS}, {"type": "null"}]}
)

_CODE_PAGES = ("utf-8", "utf-16", "utf-32", "cp", "iso8859", "mac-", "koi8", "gb", "big5", "euc_", "shift_jis", "ascii")


class BadOption(Refusal):
    """An option makes no sense, or none for these files. `path` names it."""

    code = "invalid_request"


def _repeatable(description: str) -> Any:
    return Field(default=[], max_length=MAX_REPEATS, description=f"{description} Repeat it for more.")


class Options(BaseModel):
    """What a plan is made with, beside its tables."""

    as_of: date = Field(
        default_factory=date.today,
        description="The day of the plan, as YYYY-MM-DD, against which tests are overdue. The default is today.",
    )
    confidence: float = Field(
        default=0.9, ge=0.5, le=0.999999, description="The confidence of the bounds on rates from the history."
    )
    time_unit: TimeUnit | None = Field(
        default=None,
        description="The unit of bare durations and rates, and of the reply. Without it each needs a unit in its cell "
        "or header, and the reply is in days.",
    )
    history_complete: bool = Field(
        default=False, description="The history has every test since `installed`, so exposure starts there."
    )
    history_regular: bool = Field(
        default=False,
        description="Tests before an asset's first record were done at its current interval, so that record has a gap "
        "before it too. An export with only the last result needs this.",
    )
    max_extension: float | None = Field(
        default=None, ge=1, le=1e6, description="No schedule is longer than this many times the current interval."
    )
    accept: list[Doubt] = _repeatable("A doubt that you have looked into, and that is to hold no row.")
    ignore: list[Text] = _repeatable("The header of a column to pass over, in every table.")
    where: list[Text] = _repeatable("Plan only the register rows with this header and value, such as `Status:ACTIVE`.")
    history_where: list[Text] = _repeatable("Read only the history rows with this header and value.")
    preset: PresetName | None = Field(
        default=None, description="Give this system's write-back fields, and only intervals that it accepts."
    )
    allowed_intervals: list[Text] = _repeatable("An interval that your calendar can hold, such as `6 months`.")
    default: list[Text] = _repeatable("A value for a register's empty cells, such as `pfd_avg:0.01`.")
    column: list[Text] = _repeatable("A field and its register column, such as `asset_id:KKS`; `sil:` reads none.")
    history_column: list[Text] = _repeatable("A field and its history column, such as `date:Finished`.")
    pass_word: list[Text] = _repeatable("A result of your own that means a pass.")
    fail_word: list[Text] = _repeatable("A result of your own that means a failure was found.")
    skip_word: list[Text] = _repeatable("A result of your own that means no test was done.")
    date_order: DateOrder | None = Field(
        default=None, description="The order of day, month and year, for dates such as 01/02/2026."
    )
    decimal_mark: DecimalMark | None = Field(
        default=None, description="What marks decimals, for numbers such as 1,234."
    )
    sheet: Text | None = Field(default=None, description="The register's sheet. The default is the best fitting.")
    history_sheet: Annotated[list[Text], _ONE_OR_MORE] = _repeatable("A sheet of the history.")
    types_sheet: Text | None = Field(default=None, description="The sheet of the table of types.")
    encoding: Text | None = Field(
        default=None, description="The code page of text files that are neither Unicode nor Windows-1252."
    )

    @property
    def reply_unit(self) -> TimeUnit:
        return self.time_unit or "day"

    @field_validator("history_sheet", mode="before")
    @classmethod
    def _as_list(cls, sheets: Any) -> Any:
        """Stored jobs may have one name, or none."""
        return [sheets] if isinstance(sheets, str) else sheets or []

    @field_validator("as_of")
    @classmethod
    def _in_known_years(cls, day: date) -> date:
        if day.year not in YEARS:
            raise ValueError(f"Must lie in the years {YEARS[0]} to {YEARS[-1]}.")
        return day

    @field_validator("encoding")
    @classmethod
    def _names_a_code_page(cls, name: str | None) -> str | None:
        try:
            if name is None or (name := codecs.lookup(name).name).startswith(_CODE_PAGES):
                return name
        except (LookupError, ValueError):
            pass
        raise ValueError("Name a code page, such as windows-1250, iso-8859-5 or gbk.")
