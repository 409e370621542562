"""DividingXML: a score's path, and its bars in nested groups."""

import os
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from accompanist.render.fragments.groups import Group, boundary_strengths, split_at_boundaries
from accompanist.render.layout import Layout
from accompanist.score.musicxml.document import parse_xml, xml_text
from accompanist.support.arrays import shared_length
from accompanist.support.errors import AccompanistError, naming
from accompanist.support.files import opened, read_bytes

_DEEPEST_GROUP = 32
_Lineage = tuple[int, ...]  # the groups that hold a bar, from the outermost


class Dividing(NamedTuple):
    path: Path
    score_path: Path | None
    measures: tuple[tuple[str, _Lineage], ...]  # each one's printed number


def has_root(path: Path, tag: str) -> bool:
    with suppress(AccompanistError), opened(path) as file:
        head = xml_text(file.read(8192))
        return head.startswith("<") and any(f"<{tag}{end}" in head for end in "> \t\r\n")
    return False


def read_root(path: Path, tag: str, kind: str) -> Element:
    text = xml_text(read_bytes(path))
    try:
        root = parse_xml(text)
    except AccompanistError as error:  # its advice is about scores
        raise AccompanistError(
            f"{str(error).rpartition('; ')[0]}; see docs/how-to/render.md for {kind}"
        ) from None
    if root.tag != tag:
        raise AccompanistError(f"its root is <{root.tag:.40}>, and that of {kind} is <{tag}>")
    return root


def named_path(element: Element | None, beside: Path) -> Path | None:
    """Relative to the file that names it, which may have been written on Windows."""
    text = "" if element is None else (element.text or "").strip()
    if not text:
        return None
    return beside.parent / (
        text if os.path.lexists(beside.parent / text) else text.replace("\\", "/")
    )


def read_dividing(path: Path) -> Dividing:
    with naming(path):
        root = read_root(path, "dividing", "DividingXML")
        if not (measures := tuple(_measures(root, ()))):
            raise AccompanistError(
                'it groups no bars; put <measure number="1"/> and so on in a <group>'
            )
        return Dividing(path, named_path(root.find("score"), path), measures)


def _measures(group: Element, lineage: _Lineage) -> Iterator[tuple[str, _Lineage]]:
    if len(lineage) > _DEEPEST_GROUP:
        raise AccompanistError(f"its groups are nested over {_DEEPEST_GROUP} deep")
    for index, member in enumerate(group):
        if member.tag == "measure":
            yield member.get("number", "").strip(), lineage
        elif member.tag == "group":
            yield from _measures(member, (*lineage, index))


def dividing_beside(score_path: Path) -> Dividing | None:
    """The first file in a score's folder that divides it."""
    for path in sorted(score_path.parent.glob("[!.]*.[xX][mM][lL]")):
        with suppress(OSError):
            if path.is_file() and has_root(path, "dividing") and _names(path, score_path):
                return read_dividing(path)
    return None


def _names(path: Path, score_path: Path) -> bool:
    """A damaged file is an error only for the score that it seems to be meant for."""
    try:
        named = read_dividing(path).score_path
    except AccompanistError:
        return score_path.name in xml_text(read_bytes(path))
    return named is not None and named.samefile(score_path)


def groups_from(dividing: Dividing, layout: Layout) -> Group:
    """In the order of play, so a group that is repeated is there twice. Bars that it leaves out are grouped for it."""
    waiting: dict[str, deque[int]] = defaultdict(deque)
    for index, bar in enumerate(layout.score.bars):
        waiting[bar.number].append(index)
    lineages: dict[int, _Lineage] = {}
    for number, lineage in dividing.measures:
        if number not in waiting:
            raise AccompanistError(
                f"{dividing.path}: the score has no bar {number!r:.20}; `accompanist info` lists them"
            )
        if waiting[number]:
            lineages[waiting[number].popleft()] = lineage
    bars = layout.bar_of_visit.tolist()
    strengths = boundary_strengths(layout)
    outermost = (
        shared_length([*lineages.values()]) if len(lineages) == len(layout.score.bars) else 0
    )
    returns = [visit + 1 for visit, (bar, then) in enumerate(pairwise(bars)) if then <= bar]

    def members(visits: Sequence[int], depth: int) -> Iterator[Group | int]:
        def holder(visit: int) -> _Lineage | None:
            return lineages[bars[visit]][depth : depth + 1] if bars[visit] in lineages else None

        for name, found in groupby(visits, holder):
            run = list(found)
            if name is None:
                yield _unwrapped(split_at_boundaries(strengths, run[0], run[-1] + 1))
            elif name:
                yield _unwrapped(tuple(members(run, depth + 1)))
            else:
                yield from run

    passes = (range(*edges) for edges in pairwise([0, *returns, len(bars)]))
    return tuple(member for visits in passes for member in members(visits, outermost))


def _unwrapped(group: Group) -> Group | int:
    return group[0] if len(group) == 1 else group
