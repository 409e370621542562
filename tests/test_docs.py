import re
from pathlib import Path

from accompanist.cli.main import accompanist

ROOT = Path(__file__).parents[1]


def headings(page):
    found = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in found}


def test_every_link_leads_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        for name, heading in re.findall(
            r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
        ):
            target = page.parent / name if name else page
            assert target.exists() and (not heading or heading in headings(target)), (
                page.name,
                name,
                heading,
            )


def test_every_command_is_listed():
    listed = re.findall(
        r"^\| `(\w+)", (ROOT / "docs/reference/commands.md").read_text(encoding="utf-8"), re.M
    )
    assert set(accompanist.commands) <= set(listed)


def test_every_fitted_file_is_credited():
    fitted = [
        path
        for suffix in ("json", "npz", "txt")
        for path in ROOT.glob(f"accompanist/**/*.{suffix}")
    ]
    credits = (ROOT / "docs/credits.md").read_text(encoding="utf-8")
    assert fitted and not [
        path for path in fitted if f"{path.parent.name}/{path.name}`" not in credits
    ]
