"""Columns that were not read, but look as if they should have been. A typo must not leave a default in their place."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from app.engine.caveats import Caveat
from app.engine.numerics.arrays import Flags
from app.plans.reading.columns import holds_votings
from app.plans.reading.headers import LONGEST_NAME, OTHER_DAY, SAYS_ACHIEVED, Standing, compact, name_and_note, words
from app.plans.reading.likeness import looks_like, readable
from app.plans.reading.names import HISTORY_FIELDS, REGISTER_FIELDS, TARGETS
from app.plans.reading.quantities import QUANTITIES
from app.plans.reading.source import Source
from app.tables.cells import Cell, as_key, quoted

_INTERVAL = r"interval|\bfreq|period|\bcycle|frist"
_OF_TESTS = r"test|insp|exam|statut|legal|regulat"
_AUTHORITY = r"\bmax|limit|statut|legal|\blaw\b|regulat|mandat|insur|\boem\b|manufact|maker|vendor|requir|allow|permit"

# What a header says, in `words`, if its name is near a field's. The first that fits counts.
_HINTS = {
    field: re.compile(hint)
    for field, hint in {
        "mean_time_between_multiple_failures": r"mtbmf|multiple fail",
        "mean_time_between_demands": r"mtbd|between demand|demand (interval|period)",
        "demand_rate": r"\bdemands?\b|demandrate|anforderung",
        "detected_rate": r"(λ|lambda) ?dd|\bdd\b|\bdetected\b",
        "mtbf": r"mtbf|mttf|time (between|to) fail",
        "failure_rate": r"fail\w* ?(rate|freq|per\b)|rate of fail|λ|lambda|\bdu\b|undetected|ausfallrate|^fits?\b",
        "shape": r"weibull|\bshape\b",
        "beta": r"\b(beta|ccf)\b|β|common ?(cause|mode)",
        "coverage": r"coverage|\bcovg?\b|effectiveness|\b(ptc|cpt|pte)\b|abdeckung|test (cover|effic|qual|complete)",
        "voting_group": r"vot\w* ?gr",
        "voting": r"\bvot|architect|redundan|\b[mk]oon\b",
        "repair_time": r"mttr|\b(mrt|mdt)\b|"
        r"\b(rep|repair|restor\w+) ?(time|dur|h\b|hours|hrs|days)|to (repair|restore)",
        "horizon": r"\bmission|\bhorizon\b|overhaul (interval|period)|useful life",
        "pfd_avg": r"pfd|\bpdf(avg)?\b",
        "risk_reduction_factor": r"rrf|\brff\b|risk ?red",
        "sil": r"\b(sil|sli)\b|integrity level",
        "availability": r"availability|\bavail\b",
        "max_interval": rf"^(?=.*({_AUTHORITY}))(?=.*(interval|frist|between (tests|insp))|"
        rf"(?=.*({_OF_TESTS})).*({_INTERVAL}))|"
        r"(statut|legal|regulat)\w* (limit|max|test|insp)|not (to )?exceed",
        "current_interval": _INTERVAL,
        "last_renewed": r"renewed|overhauled|last (renew|overhaul|replac)",
        "last_result": r"last (\w+ )?result",
        "date": r"\b(test|insp)\w* (date|day)|date (of )?(test|insp)",
        "last_tested": r"last ?(\w+ )?(test|insp|exam|check|comp)",
        "installed": r"install|commission|in service",
        "safety_function": r"\b(sif|sfi|ipf)\b|safety ?(instrumented )?(func|loop)",
        "test_cost": r"test ?cost|cost (per|of) test",
        "test_kind": r"(test|inspection) ?(type|kind)",
        "device_type": r"(device|asset|equipment) ?(type|class|categ)|^(\w+ )?type( \w+)?$",
        "channel": r"\bchannel",
        "pm": r"\bpm ?(num|no\b|id\b)",
    }.items()
}
# Words that show a header to be about something else.
_FOREIGN = re.compile(
    r"warrant|guarant|contract|\bspares?\b|\bstock|\bparts\b|diagnostic|\bdc\b|\bpst\b|partial|spurious|\bsafe\b|"
    r"(λ|lambda) ?(s[ud]?|ne)\b|\b(su|sd|by|area|length|leng|radius|paint|coating|insulation|camera|signal|network|"
    r"hz|khz|rpm|k?w|kva|gpm|lpm|bar|psi|m2|ft2?|sq|mm|flow|water|power|air|steam|price|usd|eur|gbp)\b|"
    r"\b(rev|revision|ytd|orifice|sprinkler|zone|service plan)\b|beta ratio|total repair|"
    r"insur\w* (cover|value)|drawing|\bdwg\b|\b(calibration|lubrication|billing|depreciation|scan|sampling)\b"
)
_KEY_WORDS = (
    "coverage voting architecture availability statutory interval failure repair demand weibull mission detected "
    "lambda horizon function target required effectiveness frequency reduction channel installed "
    "inspection overhaul"
)
_SHORTEST_WITH_TYPO = 4
_COMMON_WORDS = ("share", "shade", "shop", "meta", "zeta", "beat", "cycles", "noting", "leg", "loop", "look", "type")

# The fields that could shorten an interval, or hold it.
_COULD_SHORTEN = {*QUANTITIES, "voting", "safety_function", "installed"} - {"current_interval", "test_cost"}


@dataclass(frozen=True)
class Unread:
    """A column that may hold `field`, which could shorten an interval, and the rows with a cell that reads as that."""

    field: str
    header: str
    rows: Flags


def unread_columns(source: Source) -> tuple[list[Unread], list[Caveat]]:
    """The columns to doubt, and a warning for each of those and for any other that was passed over."""
    doubted, caveats = [], []
    for index, field, is_supplied in _resembling(source):
        header = source.table.header[index]
        detail = (
            f"The column {quoted(header)} was not read. If it holds {field}, give "
            f"`{source.vocabulary.option}={field}:{header}`; if not, `ignore={header}`."
        )
        caveats.append(Caveat("column_not_read", detail))
        if field in _COULD_SHORTEN and not is_supplied:
            cells = source.by_column[index]
            fitting = _shared_names(cells) if field == "safety_function" else readable(field, set(cells))
            doubted.append(Unread(field, header, np.array([cell in fitting for cell in cells], dtype=bool)))
    return doubted, caveats


def _shared_names(cells: Sequence[Cell]) -> set[Cell]:
    """The cells that name a function along with another row. A device alone in its function is planned the same."""
    names = {cell: set(as_key(cell).replace("; ", ";").split(";")) for cell in readable("safety_function", set(cells))}
    counts = Counter(name for cell in cells for name in names.get(cell, ()))
    return {cell for cell, listed in names.items() if any(counts[name] > 1 for name in listed)}


def _resembling(source: Source) -> Iterator[tuple[int, str, bool]]:
    """The place of each such column, the field that it resembles, and whether another column supplies that."""
    layout, vocabulary = source.layout, source.vocabulary
    named = {column.index: field for field, found in layout.candidates.items() for column in found}
    read = layout.read | source.also_read | {column.index for column in source.columns.values()}
    for index, header in enumerate(source.table.header):
        if index in read or as_key(header) in vocabulary.ignored:
            continue
        if index in named:
            if named[index] in QUANTITIES or (named[index] == "result" and compact(header) != "status"):
                yield index, named[index], True
            continue
        field = _near(header[:LONGEST_NAME], "voting" in vocabulary.fields)
        if field is None and "voting" in vocabulary.fields and "voting" not in layout.columns:
            field = "voting" if holds_votings(layout.sample(index)) else None
        if field is None or field in vocabulary.stated or field not in vocabulary.fields:
            continue
        if _is_open(source, field, header) and looks_like(field, layout.sample(index)):
            yield index, field, field in layout.columns


def _is_open(source: Source, field: str, header: str) -> bool:
    """Whether another column for this field would change anything. A history does well enough with no type."""
    column = source.layout.columns.get(field)
    if field == "date":
        return column is not None and column.standing >= Standing.VAGUE and not OTHER_DAY.search(words(header))
    if field == "device_type" and "voting" not in source.vocabulary.fields:
        return False
    return column is None or field == "max_interval"


def _near(header: str, of_register: bool) -> str | None:
    text = " ".join(_corrected(word) for word in words(header).split())
    if _FOREIGN.search(text):
        return None
    fields = REGISTER_FIELDS if of_register else HISTORY_FIELDS
    hinted = (field for field, hint in _HINTS.items() if field in fields and hint.search(text))
    field = _mistyped(compact(name_and_note(header)[0]), of_register) or next(hinted, None)
    if field in TARGETS and SAYS_ACHIEVED.search(text):
        return None
    return None if field != "test_cost" and re.search(r"\bcost", text) else field


def _mistyped(name: str, of_register: bool) -> str | None:
    if len(name) < _SHORTEST_WITH_TYPO - 1 or name in _COMMON_WORDS:
        return None
    typos = _typos_of_names(of_register)
    return next((typos[variant] for variant in _with_one_letter_less(name) if variant in typos), None)


def _corrected(word: str) -> str:
    typos = _typos_of_key_words()
    if word in _COMMON_WORDS or word == "undetected":
        return word
    return next((typos[variant] for variant in _with_one_letter_less(word) if variant in typos), word)


def _with_one_letter_less(word: str) -> list[str]:
    """Two words share one of these if they differ by a letter added, dropped, changed or swapped with the next."""
    return [word, *(word[:at] + word[at + 1 :] for at in range(len(word)))]


@cache
def _typos_of_key_words() -> dict[str, str]:
    return {variant: word for word in _KEY_WORDS.split() for variant in _with_one_letter_less(word)}


@cache
def _typos_of_names(of_register: bool) -> dict[str, str]:
    fields = REGISTER_FIELDS if of_register else HISTORY_FIELDS
    return {
        variant: field
        for field in reversed(_HINTS)
        if field in fields
        for name in f"{compact(field)} {fields[field].basic} {fields[field].further}".split()
        if len(name) >= _SHORTEST_WITH_TYPO
        for variant in _with_one_letter_less(name)
    }
