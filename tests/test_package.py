import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def test_the_wheel_runs_the_demo_outside_the_checkout(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT],
        check=True,
    )
    with zipfile.ZipFile(next(tmp_path.glob("midi_accompanist-*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    code = "import accompanist.cli.main as cli; print(cli.__file__); cli.main()"
    done = subprocess.run(
        [sys.executable, "-c", code, "demo", "--config", "patient", "-o", "demo.wav"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path / "site")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0 and done.stdout.startswith(str(tmp_path / "site")), done.stderr
    assert (tmp_path / "demo.wav").exists()
    shipped, ours = (
        {
            path.relative_to(top)
            for path in (top / "accompanist").rglob("*.*")
            if "__pycache__" not in path.parts
        }
        for top in (tmp_path / "site", ROOT)
    )
    assert shipped >= ours != set()
