"""Kern, through music21, with what that would drop put back or told."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import compress

from accompanist.score.convert import Source, convert
from accompanist.score.dynamics import is_dynamic
from accompanist.score.form import in_order
from accompanist.score.reading import Reading, with_first_piece
from accompanist.support.limits import MEGABYTE, TEXT_SCORE_SIZE

_LAYOUT_TEXT = re.compile(r"!LO:TX:(?:[^\t]*:)?t=([^:\t]+)")
_NOTE = re.compile(r"[A-Ga-gr]")


def read_kern(text: str, fallback_title: str) -> Reading:
    """The first piece, with any others as its movements."""
    TEXT_SCORE_SIZE.check(len(text) / MEGABYTE)
    pieces = [
        (_title(lines), partial(_read_piece, lines, fallback_title)) for lines in _pieces(text)
    ]
    return with_first_piece(pieces, "pieces")


def _pieces(text: str) -> list[list[str]]:
    """The lines of each. Comments between two belong to the second."""
    pieces: list[list[str]] = [[]]
    for line in filter(str.strip, text.splitlines()):
        pieces[-1].append(line.rstrip())
        if set(line.split()) == {"*-"}:
            pieces.append([])
    with_notes = [lines for lines in pieces if any("**kern" in line for line in lines)]
    if with_notes and with_notes[-1] is not pieces[-1]:
        with_notes[-1] += [
            line for line in pieces[-1] if line.startswith("!!!")
        ]  # closing reference records
    return with_notes


def _title(lines: list[str]) -> str:
    titles = (re.match(r"!!!(?:OTL|OMD)[^:]*:(.*)", line) for line in lines)
    return ": ".join(dict.fromkeys(title[1].strip() for title in titles if title))


def _read_piece(lines: list[str], fallback_title: str) -> Reading:
    """Kern marks endings only by the names of sections: A1 and A2 follow A."""
    # music21 takes the "=:" of a closing repeat with no bar number for an opening one too, unless a letter parts them.
    text = re.sub(r"(^|\t)(=+)(?=:[|!])", r"\1\2a", "\n".join(_with_staves(lines)), flags=re.M)
    source = Source(text + "\n", "humdrum")
    names = set(re.findall(r"^\*>(\w+)", source.text, re.M))
    sections: dict[str, list[int]] = {}  # the bars of each
    section = ending = ""
    spines = next(line for line in lines if "**kern" in line).split("\t")
    is_all_kern = set(spines) == {"**kern"}
    is_dynamics = [spine == "**dynam" for spine in spines]
    first_dynamic = None
    bar = 0
    has_notes = False
    for line in lines:
        if label := re.match(r"\*>((\w+?)(\d?))(\t|$)", line):
            section = label[1]
            ending = label[3] if {label[2], label[2] + "1", label[2] + "2"} <= names else ""
        elif line.startswith("="):
            bar += has_notes
            has_notes = False
        elif line.startswith("!"):
            source.words += [(bar, words, has_notes) for words in _LAYOUT_TEXT.findall(line)]
        elif not line.startswith("*"):
            if not has_notes:
                sections.setdefault(section, []).append(bar)
            has_notes = True
            if ending:
                source.endings[bar] = ending
            tokens = line.split("\t")
            _check_tokens(tokens, bar, source, is_all_kern=is_all_kern)
            if first_dynamic is None and any(map(is_dynamic, compress(tokens, is_dynamics))):
                first_dynamic = bar
    reading = convert(source, fallback_title)
    score = reading.score
    if first_dynamic is not None and not any(is_dynamic(mark.text) for mark in score.marks):
        place = score.bars[min(first_dynamic, len(score.bars) - 1)].number
        score = replace(
            score,
            warnings=(*score.warnings, f"bar {place}: the dynamics from here on are left out"),
        )
    if expansion := re.search(r"^\*>\[([^\]]+)\]", source.text, re.M):
        order = [name.strip() for name in expansion[1].split(",")]
        if bar + has_notes == len(score.bars) and set(order) <= set(sections):
            score = replace(
                score,
                form=in_order(
                    score.form, [sections.get("", []), *map(sections.__getitem__, order)]
                ),
            )
        else:
            warning = f"bar {score.bars[0].number}: the list of sections does not fit the bars, so it is left out"
            score = replace(score, warnings=(*score.warnings, warning))
    return reading._replace(score=score)


def _check_tokens(tokens: list[str], bar: int, source: Source, *, is_all_kern: bool) -> None:
    for token in tokens:
        if re.fullmatch(r"\d+\.*", token) and is_all_kern:
            source.doubts.add(bar, "a duration has neither a pitch nor a rest, so it is left out")
        elif re.match(r"[(\[{]*\d", token) and _NOTE.search(token) and re.search("[Hh]", token):
            source.doubts.add(bar, "of a glissando, only the written notes are played")
        elif re.match(r"[(\[{]*\d", token) and _NOTE.search(token) and "O" in token:
            source.doubts.add(bar, "an ornament that we do not know is left out")


def _with_staves(lines: list[str]) -> Iterator[str]:
    """music21 reads dynamics only where the spines are numbered by staff. They belong to the notes on their left."""
    is_numbered = any(line.startswith("*") and "*staff" in line for line in lines)
    for line in lines:
        yield line
        if line.startswith("**") and "**dynam" in line and not is_numbered:
            spines = line.split("\t")
            staves = [max(1, spines[: index + 1].count("**kern")) for index in range(len(spines))]
            yield "\t".join(f"*staff{staff}" for staff in staves)
