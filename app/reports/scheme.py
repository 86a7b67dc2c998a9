"""A scheme as a report states it: its inputs with their units, and what is assumed of it."""

import re
from collections.abc import Iterator

from app.engine.scheme.time_units import TimeUnit
from app.reports.content import Json, Table, facts
from app.reports.words import counted, given, given_duration, given_life, given_rate

_ASSUMED_OF_ALL = (
    "Every test is done on time, and a hidden failure stays hidden until a test that covers it finds it.",
    "A failure that is found is repaired as new. A test that finds nothing leaves the age as it is, unless it renews.",
)
_COSTS = {
    "stoppage": "a stoppage",
    "multiple_failure": "a multiple failure",
    "test": "testing one copy",
    "repair": "repairing a finding",
}


def blocks(block: Json, place: str = "") -> Iterator[tuple[str, Json]]:
    """Each block with its outline number, such as "2.1"; the whole scheme has none."""
    yield place, block
    for index, member in enumerate(block.get("of", ()), 1):
        yield from blocks(member, f"{place}.{index}".lstrip("."))


def block_name(place: str, block: Json) -> str:
    kind = f"{'Vote' if 'of' in block else 'Device'} {place}".strip()
    return f"{kind}: {block['id']}" if block.get("id") else kind


def name_at(pointer: str, scheme: Json) -> str:
    """The name of the block that a reply's JSON pointer leads to, or into."""
    indices = [int(index) for index in re.findall(r"/of/(\d+)", pointer)]
    for index in indices:
        scheme = scheme["of"][index]
    return block_name(".".join(str(index + 1) for index in indices), scheme)


def titled(title: str, request: Json) -> str:
    label = request["scheme"].get("id")
    return f"{title}: {label}" if label else title


def study_rows(request: Json) -> list[tuple[str, str | None]]:
    unit, horizon, demand = request["time_unit"], request.get("horizon"), request.get("demand")
    rows: list[tuple[str, str | None]] = [
        ("Averaged over", f"{given_duration(horizon, unit)} from new" if horizon else "The long run")
    ]
    if demand and demand.get("rate"):
        rows.append(("Demand rate", given_rate(demand["rate"], unit)))
    elif demand:
        rows.append(("Mean time between demands", given_duration(demand["mean_time_between"], unit)))
    return rows


def cost_rows(request: Json) -> list[tuple[str, str | None]]:
    costs = request["costs"] or {}
    return [(f"Cost of {_COSTS[name]}", given(cost)) for name, cost in costs.items() if cost is not None]


def scheme_tables(scheme: Json, unit: TimeUnit, tests_left_out: str = "None") -> list[Table]:
    """`tests_left_out` is what it means for a device to have no `tests` field."""
    return [
        facts(
            block_name(place, block),
            _vote_rows(place, block) if "of" in block else _device_rows(block, unit, tests_left_out),
        )
        for place, block in blocks(scheme)
    ]


def scheme_assumptions(request: Json, reply: Json) -> list[str]:
    """Those that the reply lists, and the rules of the model that bear on the scheme or schemes."""
    assumptions = [*(assumption["detail"] for assumption in reply.get("assumptions", ())), *_ASSUMED_OF_ALL]
    schemes = request.get("schemes") or [request["scheme"]]
    tests = [test for scheme in schemes for _, block in blocks(scheme) for test in block.get("tests") or ()]
    if any(test["coverage"] < 1 for test in tests):
        assumptions.append("Coverages nest: a test sees all that a test of lower coverage sees.")
    if demand := request.get("demand"):
        effect = "acts as a perfect test of every device" if demand["reveals_failures"] else "reveals no failure"
        assumptions.append(f"A demand {effect}.")
    return assumptions


def _vote_rows(place: str, vote: Json) -> list[tuple[str, str | None]]:
    count, prefix = len(vote["of"]), f"{place}." if place else ""
    needed = {"all": count, "any": 1}.get(vote["voting"]) or vote["voting"].lower().partition("oo")[0]
    members = f"{prefix}1" if count == 1 else f"{prefix}1 {'and' if count == 2 else 'to'} {prefix}{count}"
    return [("Voting", f"{vote['voting']}: {needed} of {counted(count, 'block')} ({members}) must work")]


def _device_rows(device: Json, unit: TimeUnit, tests_left_out: str) -> Iterator[tuple[str, str | None]]:
    needed, _, copies = device["voting"].lower().partition("oo")
    is_single = int(copies) == 1
    yield "Voting", "1oo1: a single copy" if is_single else f"{device['voting']}: {needed} of {copies} copies must work"
    yield "Time to a hidden failure", given_life(device["life"], unit)
    if not is_single:
        yield "Common cause (beta)", "Not stated, so 0" if device.get("beta") is None else given(device["beta"])
        yield "Stagger", _stagger_text(device.get("stagger"))
    tests = device.get("tests") or []
    for index, test in enumerate(tests, 1):
        yield "Test" if len(tests) == 1 else f"Test {index}", _test_text(test, unit)
    if not tests:
        yield "Tests", "None" if device.get("tests") == [] else tests_left_out
    yield "Repair of a finding", _repair_text(device["repair_time"], unit, device["renews_on_finding"])
    if detected := device.get("detected"):
        common = f"; beta {given(detected['beta'])}" if detected["beta"] else ""
        yield "Time to a detected failure", given_life(detected["life"], unit) + common
        yield "Repair of a detected failure", _repair_text(detected["repair_time"], unit, detected["renews_device"])
    if age := device.get("replace_at_age"):
        yield "Replaced at the age of", given_duration(age, unit)


def _stagger_text(stagger: str | list[float] | None) -> str:
    if isinstance(stagger, list):
        return f"Copies shifted by {', '.join(map(given, stagger))} of each interval"
    return "Copies spread evenly over each interval" if stagger else "None: all copies are tested together"


def _test_text(test: Json, unit: TimeUnit) -> str:
    period = test.get("interval") and given_duration(test["interval"], unit).removeprefix("1\u00a0")
    parts = [f"Every {period}" if period else "At the interval sought"]
    if test["phase"]:
        parts.append(f"shifted by {given(test['phase'])} of it")
    parts.append("renews the copy" if test["renews"] else f"coverage {given(test['coverage'])}")
    if test["detection"] < 1:
        parts.append(f"detection {given(test['detection'])}")
    if test["duration"]:
        parts.append(f"out of service for {given_duration(test['duration'], unit)}")
    if test["left_disabled"]:
        parts.append(f"left disabled with chance {given(test['left_disabled'])}")
    if test.get("cost") is not None:
        parts.append(f"cost {given(test['cost'])} a copy")
    return "; ".join(parts)


def _repair_text(repair_time: float | Json, unit: TimeUnit, renews: bool) -> str:
    if isinstance(repair_time, dict):
        text = given_life(repair_time, unit)
    else:
        text = given_duration(repair_time, unit) if repair_time else "At once"
    return f"{text}; renews the whole copy" if renews else text
