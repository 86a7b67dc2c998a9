"""Assess industrial fault trees over HTTP beside SCRAM, on one core, and check that the two agree.

Run `python -m bench.fault_trees FOLDER`. The folder holds Open-PSA files of coherent trees with fixed probabilities,
such as the Aralia set that comes with SCRAM's source. `scram` must be installed.
"""

import json
import math
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

from tests.support.services import Service

ROUNDS = 3
SCRAM_SECONDS = 60
SCRAM_DIGITS = 1e-5


def scheme_of(path):
    """The tree as a flat scheme. A gate is down once `fatal` of its members are, so it needs all the others and one."""
    model = ElementTree.parse(path)
    chances = [
        {"id": event.get("name"), "pfd": float(event.find("float").get("value"))}
        for event in model.iter("define-basic-event")
    ]
    votes = []
    for gate in model.iter("define-gate"):
        logic = gate[-1]
        refs = [{"ref": member.get("name")} for member in list(logic) or [logic]]
        fatal = len(refs) if logic.tag == "and" else int(logic.get("min", 1))
        votes.append({"id": gate.get("name"), "voting": f"{len(refs) - fatal + 1}oo{len(refs)}", "of": refs})
    named = {ref["ref"] for vote in votes for ref in vote["of"]}
    top = next(vote for vote in votes if vote["id"] not in named)
    return top | {"define": [block for block in chances + votes if block["id"] in named]}


def fastest(work):
    """The least time by the clock, which counts the service's processes too, and the last result."""
    times = []
    for _ in range(ROUNDS):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def by_scram(path):
    command = ["scram", "--bdd", "--probability", "true", "-l", "1", path]
    report = subprocess.run(command, capture_output=True, check=True, timeout=SCRAM_SECONDS).stdout
    return float(ElementTree.fromstring(report).find(".//sum-of-products").get("probability"))


def assessed(client, scheme, **options):
    body = json.dumps({"time_unit": "hour", "scheme": scheme, **options})
    return fastest(lambda: client.post("/v1/assessments", content=body, headers={"Content-Type": "application/json"}))


def main(folder):
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})  # the service's processes inherit it
    print("| Tree | PFD | Cut sets | SCRAM | failfind | With cut sets |\n|---|---|---|---|---|---|")
    rows = []
    with TemporaryDirectory() as data, Service(data, workers=0) as service:
        for path in sorted(Path(folder).glob("*.xml")):
            scheme = scheme_of(path)
            own, reply = assessed(service.client, scheme)
            if reply.is_error:
                print(f"| {path.stem} | `{reply.json()['code']}` | | not run | {own:.3f} s | |", flush=True)
                continue
            with_sets, reply = assessed(service.client, scheme, cut_sets=True)
            peer, probability = fastest(lambda path=path: by_scram(path))
            pfd, count = reply.json()["pfd_avg"], reply.json()["cut_sets"]["count"]
            assert math.isclose(pfd, probability, rel_tol=SCRAM_DIGITS), f"{path.stem}: {pfd} against {probability}"
            rows.append((peer, own, with_sets))
            print(
                f"| {path.stem} | {pfd:.6g} | {count:,} | {peer:.3f} s | {own:.3f} s | {with_sets:.3f} s |", flush=True
            )
    totals = " | ".join(f"{sum(column):.2f} s" for column in zip(*rows, strict=True))
    print(f"| All {len(rows)} answered | | | {totals} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
