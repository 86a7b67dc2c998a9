"""Starts the `failfind` command. It stands apart from `app`, so that it can say when `app` is another program's."""

import sys
from importlib.util import find_spec
from pathlib import Path

_MARK = b'"""failfind'  # how each of our packages' __init__.py begins


def main() -> None:
    for package in ("app", "worker"):
        if trouble := _trouble_with(package):
            sys.exit(f"failfind cannot start. {trouble}")
    from app.cli import main as run_command

    run_command()


def _trouble_with(package: str) -> str | None:
    """Looks without importing, since that would run the other program's code."""
    ours = Path(__file__).resolve().with_name(package) / "__init__.py"
    isolate = "Install failfind in an environment of its own, with `uv tool install PATH` or `pipx install PATH`"
    if not ours.is_file() or not ours.read_bytes().startswith(_MARK):
        return f"Another program's `{package}` has overwritten or removed failfind's, at {ours.parent}. {isolate}."
    found = find_spec(package)
    if found and found.origin and Path(found.origin).resolve() != ours.resolve():
        return (
            f"Another program's `{package}`, at {found.origin}, shadows failfind's own. "
            f"Take its folder off PYTHONPATH. If it is not there: {isolate}."
        )
    return None
