"""What the words in a column of results mean."""

import re
from dataclasses import dataclass
from enum import IntEnum
from typing import Self

from app.plans.reading.headers import folded, words
from app.schemas.plans.options import BadOption, Options
from app.tables.cells import Cell, is_blank, quoted


class Result(IntEnum):
    """Of several results in one row, the highest holds. `REPAIRED` is a failure that was put right on the spot."""

    EMPTY = 0
    PASS = 1
    NO_TEST = 2
    UNKNOWN = 3
    REPAIRED = 4
    FAIL = 5


_TICKS, _CROSSES = "✓ ✔ ☑ ✅ √", "✗ ✘ ✕ ✖ ❌ ☒"
_WORDS = {
    Result.PASS: f"{_TICKS} pass passed p ok okay sat satisfactory accepted accept acceptable good compliant conforms "
    "conform conforming serviceable operational operable functional working successful success testpassed passedtest "
    "testok testedok checkedok allok nodefect nodefects nodefectsfound nofault nofaults nofaultfound nodeficiencies "
    "noviolation noviolations noissues intolerance withintolerance "
    "io bestanden inordnung mangelfrei ohnemangel keinemangel ohnebefund ohnebeanstandung "
    "conforme bon reussi satisfaisant ras aprobado aprobada apto correcto satisfactorio favorable cumple "
    "aprovado superato idoneo goed goedgekeurd akkoord voldoet godkand godkjent godkendt hyvaksytty sprawny 合格",
    Result.FAIL: f"{_CROSSES} fail failed failure f nok notok ko unsat unsatisfactory rejected reject unacceptable "
    "notaccepted notacceptable bad defective faulty defect fault deficient noncompliant notcompliant nonconforming "
    "nonconform unserviceable inoperable inoperative notoperational notworking notfunctional unsuccessful notpassed "
    "notsatisfactory didnotpass testfailed failedtest defectfound defectsfound faultfound failedtotrip didnottrip "
    "failedtoopen failedtoclose failedtostart failedtooperate faildangerous stuck seized broken outoftolerance nogo ng "
    "nio nichtio nichtok nichtbestanden nichtinordnung defekt mangelhaft durchgefallen "
    "nonconforme echec echoue defectueux defaillant nonsatisfaisant noconforme noapto rechazado reprobado fallo falla "
    "fallido defectuoso desfavorable nocumple naoconforme reprovado nonsuperato nonidoneo guasto afgekeurd "
    "nietakkoord voldoetniet underkand ikkegodkjent ikkegodkendt hylatty niesprawny 不合格",
    Result.REPAIRED: "passafterrepair passedafterrepair okafterrepair passonretest passedonretest passafteradjustment "
    "passedafteradjustment failedrepaired failrepaired failedandrepaired failedthenpassed repairedandpassed",
    Result.NO_TEST: "noaccess noentry accessdenied notaccessible inaccessible unabletoaccess couldnotaccess "
    "unabletotest couldnottest unabletoinspect unabletolocate nottested untested notest notdone notperformed "
    "notinspected notchecked notcarriedout notcompleted notyet skipped missed deferred postponed rescheduled "
    "cancelled canceled can scheduled planned wappr wsch inprg "
    "keinzugang keinzutritt nichtzuganglich nichtgepruft nichtgeprueft nichtdurchgefuhrt storniert "
    "nonteste noncontrole nonverifie nonrealise noneffectue nonaccessible pasdacces annule "
    "sinacceso noprobado norealizado cancelado semacesso noneseguito geentoegang nietgetest",
}
_USUAL = {word: result for result, listed in _WORDS.items() for word in listed.split()}
_YES = {"y", "yes", "true", "1", "ja", "j", "oui", "si", "sim", *_TICKS.split()}
_NO = {"n", "no", "false", "0", "nein", "non", "nao", "nee"}
_MARKS = {*_TICKS.split(), *_CROSSES.split()}
# "Fail-open" is how a valve is built.
_FAILED_BECAUSE = re.compile(r"fail(ed)? ?[-:;,(] ?(?!open|clos|safe|last|lock|in place|as is|fixed| )")
_NOT_REACHED = re.compile(
    r"(no|denied|without) access\b.*|access (refused|denied|not (possible|available|granted))|no ?(one|body) on site|"
    r"(could ?n[o']t|can ?n?[o']t|unable to|not able to) ((gain|get) (access|entry|in)|access|reach|test|inspect)\.?"
)
_UNSPACED = str.maketrans("", "", " ._-',\ufe0f")

_QUESTION = (
    r"((is|was|did|it|in|on|last|any|test|inspection|check|result|device|overall|as|found|left|initial|final) )*(?:{})"
    r"( (found|noted|detected|present|test|inspection|order|ok|correctly|flag|as|left|y|n|yes|no|true|false|1|0))*"
)
_ASKS_IF_PASSED = re.compile(
    _QUESTION.format(
        "pass|passed|ok|satisfactory|acceptable|compliant|conforme?|successful|success|functional|operational|"
        "serviceable|working|operable|operated?|trip|tripped|no (defects?|faults?|deficiencies)|"
        "bestanden|in ordnung|i o|aprobado"
    )
)
_ASKS_IF_FAILED = re.compile(
    _QUESTION.format("fail|failed|failures?|defects?|defective|faults?|faulty|deficiency|deficiencies|mangel|defekt")
)


@dataclass(frozen=True)
class Lexicon:
    """`own` are the client's words, which overrule the usual ones."""

    own: dict[str, Result]

    @classmethod
    def of(cls, options: Options) -> Self:
        own: dict[str, Result] = {}
        for option, result in (("pass_word", Result.PASS), ("fail_word", Result.FAIL), ("skip_word", Result.NO_TEST)):
            for word in getattr(options, option):
                if own.setdefault(_word(word), result) != result:
                    raise BadOption(f"{quoted(word)} is given two meanings. Keep one.", (option,))
        return cls(own)

    def meaning(self, cell: Cell, header: str) -> Result:
        """Yes and no count only where the header says what they answer. An empty cell is always `EMPTY`."""
        word = _word(cell)
        if not word:
            return Result.EMPTY
        if (word in _YES or word == "x") and _ASKS_IF_FAILED.fullmatch(words(header)):
            return Result.FAIL
        if word in self.own:
            return self.own[word]
        if word in _YES or word in _NO:
            if _ASKS_IF_PASSED.fullmatch(words(header)):
                return Result.PASS if word in _YES else Result.FAIL
            if _ASKS_IF_FAILED.fullmatch(words(header)):
                return Result.PASS
        if is_blank(folded(cell)):
            return Result.EMPTY
        return _USUAL.get(word) or _of_phrase(folded(cell))

    def is_telling(self, cell: Cell, header: str) -> bool:
        """Whether the cell would show a column of any name to hold results. A letter or a digit could mean anything."""
        word = _word(cell)
        if (len(word) == 1 and word.isalnum()) or word in _NO or word in _YES - set(_TICKS.split()):
            return asks_for_result(header)
        return self.meaning(cell, header) in (Result.PASS, Result.FAIL, Result.REPAIRED)

    @property
    def of_empty(self) -> Result:
        """What a row with no result at all means."""
        return self.own.get("", Result.UNKNOWN)


def _of_phrase(text: str) -> Result:
    """A result with a mark beside it that agrees, a device that was not reached, or a failure with its cause."""
    marks = {_USUAL[letter] for letter in text if letter in _MARKS}
    if marks == {_USUAL.get(_word("".join(letter for letter in text if letter not in _MARKS)))}:
        return marks.pop()
    if _NOT_REACHED.fullmatch(text):
        return Result.NO_TEST
    return Result.FAIL if _FAILED_BECAUSE.match(text) else Result.UNKNOWN


def asks_for_result(header: str) -> bool:
    return bool(_ASKS_IF_PASSED.fullmatch(words(header)) or _ASKS_IF_FAILED.fullmatch(words(header)))


def is_yes_or_no(cell: Cell) -> bool:
    word = _word(cell)
    return not word.isdigit() and (word in _YES or word in _NO or word == "x")


def _word(cell: Cell) -> str:
    key = folded(cell)
    return key if key[:1].isdigit() or not key.strip("-") else key.translate(_UNSPACED)
