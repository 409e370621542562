"""A whole score as one SVG picture that needs nothing beside it."""

import re

from accompanist.engrave.engraver import verovio_pages
from accompanist.support.errors import AccompanistError

_WIDTH = 2100
_OPTIONS = {
    "pageWidth": _WIDTH,
    "pageHeight": 60000,
    "adjustPageHeight": True,
    "footer": "none",
    "svgRemoveXlink": True,
}


def engrave_sheet(musicxml: str) -> str:
    pages = []
    top = 0
    for page in verovio_pages(musicxml, _OPTIONS):
        height = re.search(r'height="(\d+)', page)
        drawing = page[page.index("<svg") :]
        pages.append(f'<g transform="translate(0 {top})">{drawing}</g>')
        top += int(height[1]) if height else 0
    if not pages:
        raise AccompanistError("the score cannot be drawn; write it as MusicXML instead")
    size = f'width="{_WIDTH // 2}" height="{top // 2}" viewBox="0 0 {_WIDTH} {top}"'
    paper = '<rect width="100%" height="100%" fill="white"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{paper}{"".join(pages)}</svg>\n'
