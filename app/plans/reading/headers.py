"""Which field a header names, and how well."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cache, cached_property, lru_cache

from app.plans.reading.names import TARGETS, Names
from app.plans.reading.quantities import QUANTITIES
from app.tables.cells import Cell, as_key

LONGEST_NAME = 120
_AFTER_ALL_NAMES = 1000

_BRACKETED = re.compile(r"([^(\[]*)[(\[](.*)[)\]][ *:]*")
_NOT_NAME = re.compile(r"[\W_]+")
_WORD_END = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])")

_REQUIRED = (
    "target|tgt|required|requirement|reqd|req|tolerable|allowed|allowable|specified|assigned|allocated|needed|goal|"
    "lopa|soll|ziel|geforderte?r?|erforderliche?r?|requise?|cible|objetivo|requerid[oa]|richiest[oa]"
)
_BOUND = "maximum|max|minimum|min|limit"
_FILLER = "average|avg|level|value|band|overall|sif|ipf"
_TARGET_STEMS = {
    "pfd_avg": "pfd(?:av|a)?|probabilityoffailureondemand",
    "sil": "sil|safetyintegrity",
    "risk_reduction_factor": "rrf|riskreduction(?:factor)?",
    "availability": "availability",
    "mean_time_between_multiple_failures": "mtbmf|meantimebetweenmultiplefailures",
}
_QUALIFIERS = f"(?:{_REQUIRED}|{_BOUND}|{_FILLER})"
_AUTHORITY = (
    "maximum|max|longest|statutory|legal|regulatory|mandatory|mandated|code|insurance|insurers?|gesetzliche?s?|"
    "reglementaire"
)
_OF_LIMIT = "allowed|allowable|permitted|required|proof|test|inspection|examination|exam|oem|manufacturers?|makers?"
_INTERVAL = "(?:pruf|pruef)?(?:intervall?|frist)|(?<!insurance)(?<!code)period|periodicity|periodicite"
_LIMIT_WORDS = f"(?:{_AUTHORITY}|{_OF_LIMIT})"
_PATTERNS = {field: re.compile(f"{_QUALIFIERS}*(?:{stem}){_QUALIFIERS}*") for field, stem in _TARGET_STEMS.items()} | {
    "max_interval": re.compile(
        f"(?=.*(?:{_AUTHORITY}|limit|cap$)){_LIMIT_WORDS}*"
        f"(?:{_INTERVAL}|(?<!max)(?<!maximum)frequency)(?:{_AUTHORITY}|limit|cap)*"
    )
}
_SAYS_REQUIRED = re.compile(f"{_REQUIRED}|{_BOUND}")
_ONLY_QUALIFIES = re.compile(f"{_QUALIFIERS}+")
_ABOUT_A_TARGET = re.compile(
    r"\b(margin|gap|ratio|met|meets|diff\w*|share|rev\w*|spares?|parts|hft|interval|frequency|date|old|prev\w*)\b"
)
SAYS_ACHIEVED = re.compile(
    r"achiev|actual|\bcalc|computed|verified|attained|obtained|estimated|predicted|measured|observed|delivered|"
    r"capab|claim|certif|\brat(ed|ing)\b|\bas built|\bresult|\bcurrent|\bach\b|\bist\b|erreicht|berechnet|atteint|"
    r"alcanzad"
)

_NAMES_A_TEST = re.compile(r"\btest|\binsp|\bcheck|\bexam|prue?f|\bproof|essai|controle|verification|prueba|ensayo")
_NAMES_A_DAY = re.compile(r"date|datum|fecha|\b(on|dt|am|day|data)\b|^(tested|inspected|checked|examined)$")
OTHER_DAY = re.compile(
    r"next|\bdue|plan(?!t)|sched|target|prev|prior|\bre ?(test|insp)|ent(ry|ered)|report|expir|creat|updat|print|"
    r"export|request|approv|review|valid|calib|cert|kit|gauge|nachst|naechst|prochain|proxim"
)
_BARE_DATES = ("date", "datum", "fecha", "data")
_LATE_DATES = ("closedate", "closedon", "dateclosed", "actstart", "actualstart", "timestamp", "datetime", "year")


class Standing(IntEnum):
    """A header that says what it is for beats a plain one, whatever their places among the names."""

    STATED = -1
    EXPLICIT = 0
    PLAIN = 1
    VAGUE = 2
    LAST_RESORT = 3


@dataclass(frozen=True)
class Column:
    """A column that may hold `field`. `note` is what its header says beside the name: usually a unit.

    `rank` is its name's place among the field's, and `is_basic` and `is_loose` say which kind of name that is.
    """

    field: str
    index: int
    header: str
    note: str = ""
    rank: int = 0
    standing: Standing = Standing.PLAIN
    is_basic: bool = False
    is_loose: bool = False


@dataclass(frozen=True)
class Vocabulary:
    """The fields of one kind of table. `stated` holds the client's own header for some, from the option `option`.

    `ignored` holds, by their `as_key`, the headers that name no field.
    """

    fields: Mapping[str, Names]
    required: tuple[str, ...]
    option: str
    stated: Mapping[str, str]
    ignored: frozenset[str] = frozenset()

    def candidates(self, header: Sequence[str]) -> dict[str, list[Column]]:
        """The columns that could hold each field, best first. A table that lacks a stated header goes by the names."""
        found: dict[str, list[Column]] = {}
        for index, name in enumerate(header):
            if name and (column := self.match(name)):
                found.setdefault(column.field, []).append(replace(column, index=index))
        for field in self.stated.keys() & found.keys():
            found[field] = [column for column in found[field] if column.standing == Standing.STATED] or found[field]
        return {field: sorted(found[field], key=merit) for field in self.fields if field in found}

    @cached_property
    def match(self) -> Callable[[str], Column | None]:
        """Each of a file's first lines is tried as its header, so most of their cells come many times."""
        return cache(self._match)

    def _match(self, header: str) -> Column | None:
        if as_key(header) in self.ignored:
            return None
        if len(header) > LONGEST_NAME:
            field = self._stated_fields.get(as_key(header))
            return Column(field, 0, header, "", 0, Standing.STATED, bool(self.fields[field].basic)) if field else None
        if column := self._stated(header):
            return column
        column = self._by_name(header)
        return _qualified(column) if column and self.stated.get(column.field) != "" else None

    def _stated(self, header: str) -> Column | None:
        name, note = name_and_note(header)
        field = self._stated_fields.get(as_key(header)) or self._stated_fields.get(name)
        if not field:
            return None
        units = (after for _, after in reversed(_splits(header)) if is_unit(field, after))
        rank = int(as_key(header) not in self._stated_fields)
        return Column(field, 0, header, note or next(units, ""), rank, Standing.STATED, bool(self.fields[field].basic))

    def _by_name(self, header: str) -> Column | None:
        name, note = name_and_note(header)
        whole = self._named(compact(name))
        for before, after in _splits(header) if "%" in name or not whole else ():
            if (column := self._named(compact(before))) and is_unit(column.field, after):
                return replace(column, header=header, note=after)
        if whole:
            is_odd = bool(note) and not is_unit(whole.field, note)
            return replace(whole, header=header, note=note, rank=whole.rank + is_odd)
        if "date" in self.fields and _names_the_test(header):
            return Column("date", 0, header, rank=_AFTER_ALL_NAMES, is_loose=True)
        field = _target_among_words(name)
        return Column(field, 0, header, note, _AFTER_ALL_NAMES + 1, is_loose=True) if field in self.fields else None

    def _named(self, name: str) -> Column | None:
        if column := self._names.get(name):
            return column
        fields = (field for field, pattern in _PATTERNS.items() if field in self.fields and pattern.fullmatch(name))
        return next((Column(field, 0, "", rank=_AFTER_ALL_NAMES) for field in fields), None)

    @cached_property
    def _names(self) -> dict[str, Column]:
        found = {}
        for field, names in self.fields.items():
            basic, loose = names.basic.split(), names.loose.split()
            for place, name in enumerate([*basic, *names.further.split(), *loose]):
                found[name] = Column(field, 0, "", rank=2 * place, is_basic=name in basic, is_loose=name in loose)
        return found

    @cached_property
    def _stated_fields(self) -> dict[str, str]:
        return {as_key(name): field for field, name in self.stated.items() if name}


def merit(column: Column) -> tuple[int, int]:
    """Lower is better."""
    return column.standing, column.rank


def _qualified(column: Column) -> Column | None:
    """The column with the standing that the rest of its header gives it. What was achieved is never a target."""
    name, field = compact(name_and_note(column.header)[0]), column.field
    if field in TARGETS:
        if SAYS_ACHIEVED.search(words(column.note)):
            return None
        note = "" if _ONLY_QUALIFIES.fullmatch(compact(column.note)) else column.note
        note = "%" if "%" in column.note and not note else note
        says_required = _SAYS_REQUIRED.search(name) or (not note and _SAYS_REQUIRED.search(column.note))
        return replace(column, note=note, standing=Standing.EXPLICIT if says_required else Standing.PLAIN)
    if field == "date":
        if name in _LATE_DATES or name.startswith("last") or OTHER_DAY.search(words(column.note)):
            return replace(column, standing=Standing.LAST_RESORT)
        if _names_the_test(column.header):
            return replace(column, standing=Standing.EXPLICIT)
        return replace(column, standing=Standing.VAGUE if name in _BARE_DATES else Standing.PLAIN)
    return column


def _target_among_words(name: str) -> str:
    """The target of a header such as "SIL required by the LOPA"; else nothing."""
    text = words(name)
    if (
        "%" in name
        or not re.search(rf"\b({_REQUIRED})\b", text)
        or SAYS_ACHIEVED.search(text)
        or _ABOUT_A_TARGET.search(text)
    ):
        return ""
    fields = [field for field, stem in _TARGET_STEMS.items() if re.search(rf"\b({stem})(avg)?\b", text)]
    return fields[0] if len(fields) == 1 else ""


def _names_the_test(header: str) -> bool:
    text = words(header)
    return bool(_NAMES_A_TEST.search(text) and _NAMES_A_DAY.search(text) and not OTHER_DAY.search(text))


def _splits(header: str) -> list[tuple[str, str]]:
    """Each way to cut a header into a name and a unit, the longest name first."""
    cuts = [gap.start() for gap in _WORD_END.finditer(header)]
    return [(header[:at], as_key(header[at:]).replace("_", " ").strip(" ,:-")) for at in reversed(cuts)]


def name_and_note(header: str) -> tuple[str, str]:
    bracketed = _BRACKETED.fullmatch(as_key(header))
    return (bracketed[1].strip(), bracketed[2].strip()) if bracketed else (as_key(header), "")


def is_unit(field: str, text: str) -> bool:
    return field in QUANTITIES and bool(text) and QUANTITIES[field].header_scale(text) is not None


def folded(cell: Cell) -> str:
    """`as_key` without accents."""
    key = as_key(cell)
    if key.isascii():
        return key
    return "".join(letter for letter in unicodedata.normalize("NFD", key) if not unicodedata.combining(letter))


def compact(name: str) -> str:
    return _NOT_NAME.sub("", folded(name))


@lru_cache(4096)
def words(header: str) -> str:
    """The header's words with a space between them, however it parts them."""
    return " ".join(filter(None, map(folded, _WORD_END.split(header[:LONGEST_NAME]))))
