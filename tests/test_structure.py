"""What docs/architecture.md says of the code."""

import ast
import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "accompanist"
ARCHITECTURE = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for path in PACKAGE.rglob("*.py")
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_the_architecture_page_names_every_package():
    packages = [path.parent.name for path in PACKAGE.glob("*/__init__.py")]
    assert [name for name in packages if f"`{name}/`" not in ARCHITECTURE] == []


def test_every_file_that_the_architecture_page_names_exists():
    named = re.findall(r"`([\w/]+/[\w.]+\.\w+)`", ARCHITECTURE)
    assert named
    assert [
        name for name in named if not (PACKAGE / name).exists() and not (ROOT / name).exists()
    ] == []
