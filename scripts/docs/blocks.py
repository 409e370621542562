"""Blocks of Markdown. A page is a sequence of them, with an empty line between each two."""

import re
import textwrap
from collections.abc import Iterable

WIDTH = 100
_CODE_SPAN = re.compile(r"(`+[^`]+`+)")
_FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*")
# A line that began with one of these would be read as a list item or a heading.
_BLOCK_MARKER = re.compile(r" (?=([-+*>]|#+|\d+[.)]) )")
_NO_BREAK_SPACE = "\xa0"


def paragraph(text: str) -> str:
    return _wrap(text, "", "")


def bullets(items: Iterable[str]) -> str:
    return "\n".join(_wrap(item, "- ", "  ") for item in items)


def code(language: str, lines: Iterable[str]) -> str:
    return "\n".join([f"```{language}", *lines, "```"])


def prose(text: str) -> str:
    """Make plain text safe for Markdown, and set its flags as code."""
    pieces = _CODE_SPAN.split(text)
    for index in range(0, len(pieces), 2):
        pieces[index] = _FLAG.sub(r"`\g<0>`", pieces[index].replace("<", "&lt;"))
    return "".join(pieces)


def _wrap(text: str, first_indent: str, later_indent: str) -> str:
    one_line = _BLOCK_MARKER.sub(_NO_BREAK_SPACE, " ".join(text.split()))
    wrapped = textwrap.fill(
        one_line,
        WIDTH,
        initial_indent=first_indent,
        subsequent_indent=later_indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return wrapped.replace(_NO_BREAK_SPACE, " ")
