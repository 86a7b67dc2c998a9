"""Tries the failfind that is installed in a virtual environment. scripts/check-install runs this."""

import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.services import ROOT, Service, finished

STUDY = {"time_unit": "year", "scheme": {"life": {"mtbf": 10}, "tests": [{"interval": 1}]}, "horizon": 10}


def check(venv):
    (packages,) = venv.glob("lib/*/site-packages")
    sources = subprocess.check_output(
        ["git", "ls-files", "app", "worker", "*_launcher.py"], cwd=ROOT, text=True
    ).splitlines()
    missing = [name for name in sources if not (packages / name).exists()]
    assert not missing, f"Not installed: {missing}"

    with (
        TemporaryDirectory() as folder,
        Service(folder, program=[venv / "bin" / "failfind"], env={"PYTHONPATH": ""}, cache_dir=folder) as service,
    ):
        client = service.client
        accepted = client.post("/v1/simulations", json=STUDY | {"trials": 100_000, "seed": 1})
        simulated = finished(client, accepted)["result"]["pfd_avg"]
        exact = client.post("/v1/assessments", json=STUDY).json()["pfd_avg"]
        assert abs(simulated["estimate"] - exact) < 5 * simulated["std_error"], (simulated, exact)

        page = {"Accept": "text/html"}
        assert "<svg" in client.post("/v1/assessments", json=STUDY, headers=page).text
        assert "<svg" in client.get(accepted.headers["Location"], headers=page).text
        assets = re.findall(r'(?:src|href)="([^"]+)"', client.get("/docs").text)
        assert assets
        for asset in assets:
            assert "//" not in asset, asset
            client.get(asset).raise_for_status()
        assert service.stop() == 0, service.log
    print(f"ok: {len(sources)} files, a job, two reports and the {len(assets)} assets of /docs")


if __name__ == "__main__":
    check(Path(sys.argv[1]))
