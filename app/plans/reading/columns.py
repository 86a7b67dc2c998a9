"""Which column holds which field."""

import difflib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from app.engine.caveats import Caveat
from app.plans.reading.quantities import QUANTITIES
from app.schemas.plans.options import BadOption
from app.tables.cells import AmbiguousColumn, as_key, quoted

_ASSET_ID = (
    "assetnum assetno assetnumber assettag tag tagno tagnumber tagid tagname equipmentid equipmentno equipmentnumber "
    "equipmenttag equnr deviceid devicetag asset equipment assetname functionallocation id"
)

# Each field's other names, without spaces or marks. Where a header has several, the earliest is read.
REGISTER_FIELDS = {
    "asset_id": _ASSET_ID,
    "device_type": "assettype equipmenttype type objecttype assetclass equipmentclass assetcategory equipmentcategory",
    "mtbf": "mttf mttfd meantimebetweenfailures meantimebetweenfailure meantimetofailure",
    "failure_rate": "λdu lambdadu λ lambda",
    "voting": "architecture moon koon votinglogic",
    "beta": "β betafactor βfactor commoncause commoncausefactor ccf",
    "coverage": "prooftestcoverage testcoverage ptc cpt",
    "repair_time": "mrt meanrepairtime mttr meantimetorepair",
    "horizon": "missiontime",
    "mean_time_between_demands": "mtbd demandinterval",
    "demand_rate": "demandfrequency",
    "mean_time_between_multiple_failures": "mtbmf",
    "pfd_avg": "targetpfdavg targetpfd pfdtarget pfdavgtarget requiredpfdavg requiredpfd pfd",
    "availability": "targetavailability availabilitytarget requiredavailability",
    "sil": "targetsil siltarget requiredsil sillevel",
    "current_interval": "currenttestinterval testinterval prooftestinterval testfrequency frequency periodicity "
    "repeatinterval repeatevery interval",
    "current_interval_unit": "intervalunit frequnit frequencyunit frequencyunits repeatunit",
    "last_tested": "lasttest lasttestdate lasttesteddate datelasttested lastprooftest lastcompdate lastcompletiondate",
    "installed": "installdate installationdate dateinstalled installedon commissioned startupdate inservicedate",
    "max_interval": "",
    "shape": "weibullshape",
    "last_renewed": "",
    "safety_function": "sif",
    "voting_group": "",
    "test_cost": "",
}
HISTORY_FIELDS = {
    "asset_id": _ASSET_ID,
    "date": "testdate datetested tested testedon actfinish actualfinish completiondate closedate completed datum",
    "result": "asfound asfoundresult testresult outcome passfail ergebnis status",
    "channel": "leg",
}

_BRACKETED = re.compile(r"([^(\[]*)[(\[](.*)[)\]][ *:]*")
_NOT_NAME = re.compile(r"[\W_]+")
_WORD_END = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])")
_LONGEST_NAME = 120


@dataclass(frozen=True)
class Column:
    """`note` is what the header says beside the name: usually a unit."""

    index: int
    header: str
    note: str


@dataclass(frozen=True)
class Vocabulary:
    """The fields of one kind of table. `stated` holds the client's own header for some, from the option `option`."""

    fields: Mapping[str, str]
    required: tuple[str, ...]
    option: str
    stated: Mapping[str, str]

    @property
    def advice(self) -> str:
        names = (quoted(self.stated[name]) if self.stated.get(name) else name for name in self.required)
        return (
            f"It needs a column for {', '.join(names)}. If yours has another name, give it with `{self.option}`, "
            "as in asset_id:KKS."
        )

    def score(self, header: Sequence[str]) -> int:
        found = {match[0] for name in header if name and (match := self._match(name))}
        return len(found) if found.issuperset(self.required) else 0

    def columns(self, header: Sequence[str]) -> tuple[dict[str, Column], list[Caveat]]:
        """Each field's column, and a warning for each column that looks as if it should have been read."""
        candidates: dict[str, list[tuple[int, Column]]] = {}
        for index, name in enumerate(header):
            if match := self._match(name):
                candidates.setdefault(match[0], []).append((match[1], Column(index, name, match[2])))
        for field, name in self.stated.items():
            if name and field not in candidates:
                raise BadOption(f"There is no column {quoted(name)} for {field}.", (self.option,))
        columns = {field: self._best(field, candidates[field]) for field in self.fields if field in candidates}
        used = {column.index for column in columns.values()}
        passed_over = ((name, self._resembled(name, columns)) for index, name in enumerate(header) if index not in used)
        return columns, [
            Caveat(
                "column_not_read",
                f"The column {quoted(name)} was not read. If it holds {field}, say so with `{self.option}`.",
            )
            for name, field in passed_over
            if field
        ]

    def _best(self, field: str, candidates: list[tuple[int, Column]]) -> Column:
        (rank, column), *others = sorted(candidates, key=lambda candidate: candidate[0])
        if others and others[0][0] == rank:
            raise AmbiguousColumn(
                f"Both {quoted(column.header)} and {quoted(others[0][1].header)} could hold {field}. "
                f"Rename one, or choose with `{self.option}`.",
                (self.option,),
            )
        return column

    def _resembled(self, name: str, columns: Mapping[str, Column]) -> str | None:
        """The figure that a column which was not read may hold: a typo must not leave a default in its place."""
        if match := self._match(name):
            return match[0] if match[0] in QUANTITIES or match[0] == "result" else None
        compact = _compact(name[:_LONGEST_NAME].partition("(")[0])
        unfilled = {
            known: field
            for known, (field, _) in self._names.items()
            if field not in columns and field not in self.stated and len(known) > 3
        }
        within = [known for known, field in unfilled.items() if known in compact and known == _compact(field)]
        close = difflib.get_close_matches(compact, unfilled, n=1, cutoff=0.8 if len(compact) > 4 else 0.75) or within
        return unfilled[close[0]] if close else None

    @cached_property
    def _names(self) -> dict[str, tuple[str, int]]:
        return {
            name: (field, 2 * rank)
            for field, others in self.fields.items()
            for rank, name in enumerate([_compact(field), *others.split()])
        }

    @cached_property
    def _stated_fields(self) -> dict[str, str]:
        return {as_key(name): field for field, name in self.stated.items() if name}

    def _match(self, header: str) -> tuple[str, int, str] | None:
        """The field that this header names, how well (lower is better), and its note."""
        if len(header) > _LONGEST_NAME:
            return (field, 0, "") if (field := self._stated_fields.get(as_key(header))) else None
        bracketed = _BRACKETED.fullmatch(as_key(header))
        name, note = (bracketed[1].strip(), bracketed[2].strip()) if bracketed else (as_key(header), "")
        splits = [(header[: gap.start()], as_key(header[gap.start() :])) for gap in _WORD_END.finditer(header)]
        splits = [(before, after.replace("_", " ").strip(" ,:-")) for before, after in reversed(splits)]
        if field := self._stated_fields.get(as_key(header)) or self._stated_fields.get(name):
            units = (after for _, after in reversed(splits) if _is_unit(field, after))
            return field, int(as_key(header) not in self._stated_fields), note or next(units, "")
        for before, after in splits if "%" in name or _compact(name) not in self._names else ():
            field, rank = self._names.get(_compact(before), ("", 0))
            if field not in self.stated and _is_unit(field, after):
                return field, rank, after
        field, rank = self._names.get(_compact(name), ("", 0))
        if not field or field in self.stated:
            return None
        return field, rank + bool(note and not _is_unit(field, note)), note


def _compact(name: str) -> str:
    return _NOT_NAME.sub("", as_key(name))


def _is_unit(field: str, text: str) -> bool:
    return field in QUANTITIES and bool(text) and QUANTITIES[field].header_scale(text) is not None


def pairs(entries: Sequence[str], fields: Sequence[str], option: str) -> dict[str, str]:
    """An option's entries of the form field:text."""
    found: dict[str, str] = {}
    for entry in entries:
        field, *text = re.split("[:=]", entry, maxsplit=1)
        if not text or field not in fields:
            raise BadOption(f"{quoted(entry)} must start with one of {', '.join(fields)}, and a colon.", (option,))
        if field in found:
            raise BadOption(f"{field} is given twice. Keep one.", (option,))
        found[field] = text[0].strip()
    return found


def distinct_names(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """The names, with a mark on any that is taken or comes twice."""
    seen, distinct = set(taken), []
    for name in names:
        marked, count = name, 1
        while marked in seen:
            marked, count = f"{name} (register{f' {count}' if count > 1 else ''})", count + 1
        seen.add(marked)
        distinct.append(marked)
    return distinct
