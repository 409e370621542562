"""The presets and example scores that come with the package."""

from pathlib import Path


def _files(folder: str, suffix: str) -> dict[str, Path]:
    """A wheel holds the folder inside the package, a checkout beside it."""
    package = Path(__file__).resolve().parents[1]
    home = package if (package / folder).is_dir() else package.parent
    return {path.stem: path for path in sorted((home / folder).glob(f"*{suffix}"))}


def presets() -> dict[str, Path]:
    return _files("configs", ".yaml")


def example_scores() -> dict[str, Path]:
    return _files("scores", ".musicxml")
