"""Take the tutorial's pictures again: `python -m bench.pictures`. It needs `chromium` on the PATH."""

import os
import subprocess
import tempfile
from pathlib import Path

from tests.support.services import ROOT, Service
from tests.support.tutorial import follow

# The page that the tutorial writes, and how much of its top is shown, in pixels.
PICTURES = {"plan": ("plan", 900, 630), "verification": ("trip", 860, 1112), "deferral": ("late", 860, 1312)}
_QUIET = ("--disable-gpu", "--no-first-run", "--disable-background-networking", "--disable-component-update")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Service(folder, workers=0) as service:
        follow(folder, service.url)
        for name, (page, width, height) in PICTURES.items():
            picture = ROOT / "docs" / "images" / f"tutorial-{name}.png"
            options = ["--headless", "--hide-scrollbars", *_QUIET, f"--user-data-dir={folder}/browser"]
            if os.geteuid() == 0:  # Chromium does not start as root without it
                options.append("--no-sandbox")
            shot = [f"--window-size={width},{height}", f"--screenshot={picture}", Path(folder, f"{page}.html").as_uri()]
            subprocess.run(["chromium", *options, *shot], check=True, capture_output=True)
            print(f"wrote {picture.relative_to(ROOT)}")


if __name__ == "__main__":
    main()
