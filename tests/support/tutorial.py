"""Follows docs/start/tutorial.md as a reader would."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from tests.support.services import FAILFIND, ROOT

PAGE = (ROOT / "docs/start/tutorial.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)


def follow(folder, url):
    """Runs its commands in `folder`, against the service at `url`, and gives all that they print."""
    shutil.copytree(ROOT / "examples" / "tutorial", folder, dirs_exist_ok=True)
    for name, body in zip(("trip.json", "late.json"), blocks("json"), strict=True):
        Path(folder, name).write_text(body, encoding="utf-8")
    commands = "".join(block for block in blocks("sh") if block.startswith(("failfind", "curl")))
    env = os.environ | {"PATH": f"{Path(FAILFIND).parent}{os.pathsep}{os.environ['PATH']}", "NO_PROXY": "*"}
    script = commands.replace("http://127.0.0.1:8000", url)
    ran = subprocess.run(["sh", "-ec", script], cwd=folder, env=env, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    return ran.stderr
