"""Our packages have common names, and the command says so when another program's stands in their place."""

import shutil
import subprocess
import sys

import pytest

from tests.support.services import FAILFIND, ROOT, environment


def write_theirs(path):
    path.parent.mkdir(exist_ok=True)
    path.write_text("raise SystemExit('Their code ran.')\n")


@pytest.mark.parametrize("theirs", ["app/__init__.py", "app.py", "worker/__init__.py"])
def test_a_package_that_shadows_ours_is_named_and_not_run(theirs, tmp_path):
    write_theirs(tmp_path / theirs)
    env = environment() | {"PYTHONPATH": str(tmp_path)}
    ended = subprocess.run([FAILFIND, "--version"], env=env, capture_output=True, text=True)
    assert ended.returncode == 1
    assert f"at {tmp_path / theirs}, shadows failfind's own" in ended.stderr
    assert "uv tool install" in ended.stderr


def test_a_package_that_was_installed_over_ours_is_named(tmp_path):
    shutil.copy(ROOT / "failfind_launcher.py", tmp_path)
    write_theirs(tmp_path / "app/__init__.py")
    command = [sys.executable, "-c", "from failfind_launcher import main; main()"]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert ended.returncode == 1
    assert f"`app` has overwritten or removed failfind's, at {tmp_path / 'app'}" in ended.stderr


def test_an_app_in_the_current_folder_is_no_trouble(tmp_path):
    write_theirs(tmp_path / "app/__init__.py")
    assert subprocess.check_output([FAILFIND, "--version"], cwd=tmp_path, env=environment()).startswith(b"failfind ")
