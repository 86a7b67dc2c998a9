"""What one API key's load does to another's: many jobs, downloads of a large plan, and requests whose client has left.

Targets: a small job takes at most 3 times as long beside 60 jobs as beside one, and light requests stay under 0.2 s.
"""

import argparse
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
import psutil

from bench.http_load import SIMPLE_INTERVAL
from bench.jobs import default_service, submit, timed
from bench.plans import AS_OF, write_files
from tests.support.services import finished

DOWNLOADS = 8
SMALL_TRIALS, HUGE_TRIALS = 100_000, 10**9
VALVES = [{"life": {"mtbf": 20 + number}, "tests": [{"interval": (0.5, 1, 2)[number % 3]}]} for number in range(12)]
LONG_SEARCH = {"time_unit": "year", "scheme": {"voting": "2oo12", "of": VALVES}, "horizon": 30}


def beside_jobs(heavy, light):
    locations, seconds = [], {}
    for count in (0, 1, 60):
        locations += [submit(heavy, HUGE_TRIALS).headers["Location"] for _ in range(count - len(locations))]
        seconds[count] = statistics.median(timed(light, SMALL_TRIALS)[0] for _ in range(9))
    for location in locations:
        heavy.delete(location)
    print("A small job, beside another key's", ", ".join(f"{count}: {took:.2f} s" for count, took in seconds.items()))
    print(f"Beside 60 it takes {seconds[60] / seconds[1]:.1f} times as long as beside one")


def beside_downloads(api, heavy, light, rows):
    with TemporaryDirectory() as folder:
        files = {name: path.read_bytes() for name, path in write_files(Path(folder), rows, "csv").items()}
    accepted = heavy.post("/v1/plans", params={"as_of": AS_OF}, files=files, headers={"Prefer": "respond-async"})
    job_id = finished(heavy, accepted, 3600)["id"]

    def download(path):
        with heavy.stream("GET", path, timeout=3600) as reply:
            return sum(map(len, reply.raise_for_status().iter_raw()))

    for route in ("jobs/{}", "plans/{}", "plans/{}?format=csv"):
        started, latencies, peak = time.perf_counter(), [], 0
        with ThreadPoolExecutor(DOWNLOADS) as threads:
            sizes = [threads.submit(download, "/v1/" + route.format(job_id)) for _ in range(DOWNLOADS)]
            while not all(size.done() for size in sizes):
                latencies.append(light.post("/v1/intervals", json=SIMPLE_INTERVAL).elapsed.total_seconds())
                with suppress(psutil.NoSuchProcess):
                    peak = max(peak, sum(process.memory_info().rss for process in [api, *api.children(True)]))
                time.sleep(0.02)
        print(
            f"{DOWNLOADS} × {route.format('ID')} of {sizes[0].result() / 1e6:.0f} MB: "
            f"{time.perf_counter() - started:.1f} s, API and its children {peak / 1e6:.0f} MB at the peak, "
            f"the slowest light request {max(latencies):.3f} s"
        )


def after_leaving(api, heavy):
    with suppress(httpx.ReadTimeout):
        heavy.post("/v1/staggers", json=LONG_SEARCH, timeout=0.5)
        print("The search ended before its client left.")
    before = sum(api.cpu_times()[:2])
    time.sleep(3)
    print(f"CPU in the 3 s after a client left a long search: {sum(api.cpu_times()[:2]) - before:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000, help="of the plan that is downloaded")
    rows = parser.parse_args().rows
    with default_service(2, api_keys="heavy,light") as service:
        (api,), heavy = service.role("api"), service.client
        heavy.headers["X-API-Key"] = "heavy"
        with httpx.Client(base_url=service.url, headers={"X-API-Key": "light"}, timeout=120, trust_env=False) as light:
            beside_jobs(heavy, light)
            after_leaving(api, heavy)
            beside_downloads(api, heavy, light, rows)


if __name__ == "__main__":
    main()
