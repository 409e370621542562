"""Generates the manual's reference pages for the commands, the settings and the Python interface.

Run it after changing a help text, configs/default.yaml or a public docstring:

    python -m scripts.docs.reference

The pages are committed, so that they can be read without building the site.
"""

import argparse
from pathlib import Path

from scripts.docs.commands_page import commands_page
from scripts.docs.python_page import python_page
from scripts.docs.settings_page import settings_page

FOLDER = Path(__file__).resolve().parents[2] / "docs" / "reference"
PAGES = {"commands.md": commands_page, "settings.md": settings_page, "python.md": python_page}
NOTICE = "<!-- Do not edit this page. `python -m scripts.docs.reference` generates it. -->"


def generate(name: str) -> str:
    return "\n\n".join([NOTICE, *PAGES[name]()]) + "\n"


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    for name in PAGES:
        (FOLDER / name).write_text(generate(name), encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
