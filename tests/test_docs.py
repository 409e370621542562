import re
from pathlib import Path

import pytest

from scripts.docs import reference

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
LOCAL_LINK = re.compile(r"\]\((?!http)([^)#]*)#?([^)]*)\)")
CODE_BLOCK = re.compile(r"^```.*?^```", re.M | re.S)


def read(path):
    return path.read_text(encoding="utf-8")


def prose(page):
    return CODE_BLOCK.sub("", read(page))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for name, anchor in LOCAL_LINK.findall(prose(page)):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert broken == []


def test_every_script_that_is_named_exists():
    missing = []
    for page in PAGES:
        text = read(page)
        modules = re.findall(r"-m (scripts[\w.]*\w)", text)
        paths = [module.replace(".", "/") + ".py" for module in modules]
        paths += re.findall(r"\bscripts/[\w/]+\.py", text)
        missing += [f"{page.name}: {path}" for path in paths if not (ROOT / path).exists()]
    assert missing == []


@pytest.mark.parametrize("name", reference.PAGES)
def test_the_generated_reference_is_up_to_date(name):
    is_up_to_date = read(reference.FOLDER / name) == reference.generate(name)
    assert is_up_to_date, "run `python -m scripts.docs.reference`"


def test_the_credits_list_just_the_fitted_files_that_are_shipped():
    package = ROOT / "accompanist"
    files = [path for suffix in ("json", "npz", "txt") for path in package.rglob(f"*.{suffix}")]
    shipped = {path.relative_to(package).as_posix() for path in files}
    credited = re.findall(r"`([\w/]+\.(?:json|npz|txt))`", read(ROOT / "docs/credits.md"))
    assert shipped
    assert set(credited) == shipped
