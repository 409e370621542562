import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder into which the wheel is unpacked."""
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", folder, ROOT]
    subprocess.run(build, check=True)
    with zipfile.ZipFile(next(folder.glob("midi_accompanist-*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def package_files(top):
    paths = (top / "accompanist").rglob("*.*")
    return {path.relative_to(top).as_posix() for path in paths if "__pycache__" not in path.parts}


def test_the_wheel_holds_every_file_of_the_package(site):
    assert "accompanist/py.typed" in package_files(site)
    assert package_files(site) >= package_files(ROOT)


def test_the_wheel_runs_the_demo_outside_the_checkout(site, tmp_path):
    code = "import accompanist.cli.main as cli; print(cli.__file__); cli.main()"
    done = subprocess.run(
        [sys.executable, "-c", code, "demo", "--config", "patient", "-o", "demo.wav"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(str(site))
    assert (tmp_path / "demo.wav").exists()
