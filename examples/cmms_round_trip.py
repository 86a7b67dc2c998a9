"""From a Maximo export to the changes to load back into it. It needs httpx, which comes with failfind.

    python examples/cmms_round_trip.py http://127.0.0.1:8000 > pm_changes.csv

The two exports in examples/cmms are invented. Set FAILFIND_API_KEY if the service needs a key.
"""

import csv
import os
import sys
from pathlib import Path

import httpx

EXPORTS = Path(__file__).with_name("cmms")
OPTIONS = {"preset": "maximo", "skip_word": "No access", "date_order": "mdy", "as_of": "2026-06-30"}
KEYS = ["PMNUM", "SITEID"]
CLEARED = "~NULL~"  # Maximo leaves a field as it is if its cell is empty


def ask_for_plan(url):
    files = {
        "register": (EXPORTS / "pm_export.csv").read_bytes(),
        "history": (EXPORTS / "work_orders.csv").read_bytes(),
    }
    headers = {"X-API-Key": key} if (key := os.environ.get("FAILFIND_API_KEY")) else {}
    reply = httpx.post(f"{url.rstrip('/')}/v1/plans", params=OPTIONS, files=files, headers=headers, timeout=120)
    if reply.is_error:
        sys.exit(f"The plan was refused: {reply.text}")
    return reply.json()


def changed_fields(row):
    """The fields to load for a row that has a write-back, or none if its interval is kept and nothing is amiss."""
    if row["verdict"] == "keep" and not row["actions"] and not row["write_back_also"]:
        return {}
    fields = row["write_back"] | dict.fromkeys(row["write_back_also"] or (), CLEARED)
    if fields["NEXTDATE"] is None:
        fields["NEXTDATE"] = OPTIONS["as_of"]
        say(row, "has no last test, so it is made due today.")
    return fields


def say(row, *words):
    print(row["other_columns"]["PMNUM"], *words, file=sys.stderr)


def main(url="http://127.0.0.1:8000"):
    plan = ask_for_plan(url)
    changes = csv.DictWriter(sys.stdout, [*KEYS, "FREQUENCY", "FREQUNIT", "NEXTDATE", "EXTDATE"], lineterminator="\n")
    changes.writeheader()
    for row in plan["rows"]:
        if row["write_back"] is None:
            causes = [cause["detail"] for cause in [row["error"], *row["warnings"]] if cause]
            say(row, f"needs an engineer ({row['status']}).", *causes)
        elif fields := changed_fields(row):
            changes.writerow({name: row["other_columns"][name] for name in KEYS} | fields)
        if row["actions"]:
            say(row, f"has an action: {', '.join(row['actions'])}.")
    for warning in plan["warnings"]:
        print("Warning:", warning["detail"], file=sys.stderr)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except httpx.TransportError as error:
        sys.exit(f"The service cannot be reached: {error}")
