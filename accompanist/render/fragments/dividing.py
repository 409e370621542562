"""DividingXML: a score's path, and its bars in nested groups.

Shimizu et al., section 4.1, define the format in figure 7.
"""

import os
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from accompanist.render.fragments.groups import Group, boundary_strengths, split_at_boundaries
from accompanist.render.unfolded_notes import UnfoldedNotes
from accompanist.score.formats.musicxml.document import parse_xml, xml_text
from accompanist.score.model import Score
from accompanist.support.arrays import shared_length
from accompanist.support.errors import AccompanistError, naming
from accompanist.support.files import opened, read_bytes

_DEEPEST_GROUP = 32
_HEAD_BYTES = 8192  # in which the root element must begin

# The groups that hold a bar, from the outermost. Each is an index among its siblings.
_GroupPath = tuple[int, ...]


class Dividing(NamedTuple):
    """The contents of a DividingXML file."""

    path: Path
    score_path: Path | None
    measures: tuple[tuple[str, _GroupPath], ...]  # each bar's printed number, and its groups


def has_root(path: Path, tag: str) -> bool:
    """Whether a file looks like XML with this root. Only its start is read."""
    with suppress(AccompanistError), opened(path) as file:
        head = xml_text(file.read(_HEAD_BYTES))
        return head.startswith("<") and any(f"<{tag}{end}" in head for end in "> \t\r\n")
    return False


def read_root(path: Path, tag: str, format_name: str) -> Element:
    """Parse an XML file whose root must be `tag`."""
    text = xml_text(read_bytes(path))
    try:
        root = parse_xml(text)
    except AccompanistError as error:
        # The parser's advice is about scores, so only its cause is kept.
        cause = str(error).rpartition("; ")[0]
        raise AccompanistError(f"{cause}; see docs/how-to/render.md for {format_name}") from None
    if root.tag != tag:
        raise AccompanistError(
            f"its root is <{root.tag:.40}>, and that of {format_name} is <{tag}>"
        )
    return root


def named_path(element: Element | None, file: Path) -> Path | None:
    """The path in an element of `file`. It is relative to that, and may be a Windows path."""
    if element is None:
        return None
    text = (element.text or "").strip()
    if not text:
        return None
    if not os.path.lexists(file.parent / text):
        text = text.replace("\\", "/")
    return file.parent / text


def read_dividing(path: Path) -> Dividing:
    with naming(path):
        root = read_root(path, "dividing", "DividingXML")
        measures = tuple(_measures(root, ()))
        if not measures:
            raise AccompanistError(
                'it groups no bars; put <measure number="1"/> and so on in a <group>'
            )
        return Dividing(path, named_path(root.find("score"), path), measures)


def _measures(group: Element, group_path: _GroupPath) -> Iterator[tuple[str, _GroupPath]]:
    if len(group_path) > _DEEPEST_GROUP:
        raise AccompanistError(f"its groups are nested over {_DEEPEST_GROUP} deep")
    for index, member in enumerate(group):
        if member.tag == "measure":
            yield member.get("number", "").strip(), group_path
        elif member.tag == "group":
            yield from _measures(member, (*group_path, index))


def dividing_beside(score_path: Path) -> Dividing | None:
    """The first DividingXML file in a score's folder that names the score."""
    for path in sorted(score_path.parent.glob("[!.]*.[xX][mM][lL]")):
        with suppress(OSError):
            if path.is_file() and has_root(path, "dividing") and _is_meant_for(path, score_path):
                return read_dividing(path)
    return None


def _is_meant_for(path: Path, score_path: Path) -> bool:
    """A damaged file is an error only for the score that it seems to name."""
    try:
        named = read_dividing(path).score_path
    except AccompanistError:
        return score_path.name in xml_text(read_bytes(path))
    return named is not None and named.samefile(score_path)


def groups_from(dividing: Dividing, notes: UnfoldedNotes) -> Group:
    """The file's groups in playing order, so that a repeated group is there twice.

    Groups are inferred for the bars that the file leaves out.
    """
    path_of_bar = _group_paths(dividing, notes.score)
    bars = notes.unfolding.bar_of_visit.tolist()
    strengths = boundary_strengths(notes)

    def members(visits: Sequence[int], depth: int) -> Iterator[Group | int]:
        def group_at_depth(visit: int) -> _GroupPath | None:
            """None if the file leaves the bar out, and empty if it is in no deeper group."""
            path = path_of_bar.get(bars[visit])
            return None if path is None else path[depth : depth + 1]

        for group, grouped in groupby(visits, group_at_depth):
            run = list(grouped)
            if group is None:
                yield _unwrapped(split_at_boundaries(strengths, run[0], run[-1] + 1))
            elif group:
                yield _unwrapped(tuple(members(run, depth + 1)))
            else:
                yield from run

    # A group that holds every bar is the piece itself.
    is_complete = len(path_of_bar) == len(notes.score.bars)
    top_depth = shared_length(list(path_of_bar.values())) if is_complete else 0
    jumps_back = [visit for visit in range(1, len(bars)) if bars[visit] <= bars[visit - 1]]
    groups: list[Group | int] = []
    for first, end in pairwise([0, *jumps_back, len(bars)]):
        groups += members(range(first, end), top_depth)
    return tuple(groups)


def _group_paths(dividing: Dividing, score: Score) -> dict[int, _GroupPath]:
    """By index into Score.bars. Bars that share a printed number are taken in order."""
    bars_by_number: dict[str, deque[int]] = defaultdict(deque)
    for index, bar in enumerate(score.bars):
        bars_by_number[bar.number].append(index)
    paths = {}
    for number, group_path in dividing.measures:
        if number not in bars_by_number:
            raise AccompanistError(
                f"{dividing.path}: the score has no bar {number!r:.20}; "
                "`accompanist info` lists them"
            )
        if bars_by_number[number]:
            paths[bars_by_number[number].popleft()] = group_path
    return paths


def _unwrapped(group: Group) -> Group | int:
    return group[0] if len(group) == 1 else group
