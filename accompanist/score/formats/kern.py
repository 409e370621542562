"""Reads Humdrum kern through music21. What music21 would drop is put back, or gets a warning."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import compress

from accompanist.score.formats.parsed_score import ParsedScore, with_first_piece
from accompanist.score.formats.through_music21 import BarWords, Music21Input, read_through_music21
from accompanist.score.markings.dynamics import is_dynamic
from accompanist.score.model import Score
from accompanist.score.order.form import with_section_order
from accompanist.support.limits import MEGABYTE, TEXT_SCORE_SIZE

_LAYOUT_TEXT = re.compile(r"!LO:TX:(?:[^\t]*:)?t=([^:\t]+)")
_SECTION_LABEL = re.compile(r"\*>(?P<name>(?P<stem>\w+?)(?P<digit>\d?))(\t|$)")
_EXPANSION_LIST = re.compile(r"^\*>\[([^\]]+)\]", re.M)
_UNNUMBERED_CLOSING_REPEAT = re.compile(r"(^|\t)(=+)(?=:[|!])", re.M)
_DURATION = re.compile(r"[(\[{]*\d")
_PITCH_OR_REST = re.compile(r"[A-Ga-gr]")


@dataclass
class _Outline:
    """What we find in the lines ourselves, to check and complete music21's reading."""

    sections: dict[str, list[int]] = field(default_factory=dict)  # the bars of each
    bar_count: int = 0
    first_dynamic_bar: int | None = None


def read_kern(text: str, fallback_title: str) -> ParsedScore:
    """The first piece, with any others as its movements."""
    TEXT_SCORE_SIZE.check(len(text) / MEGABYTE)
    pieces = [
        (_title(lines), partial(_read_piece, lines, fallback_title)) for lines in _pieces(text)
    ]
    return with_first_piece(pieces, "pieces")


def _pieces(text: str) -> list[list[str]]:
    """The lines of each piece. Comments between two pieces belong to the second."""
    pieces: list[list[str]] = [[]]
    for line in filter(str.strip, text.splitlines()):
        pieces[-1].append(line.rstrip())
        if set(line.split()) == {"*-"}:
            pieces.append([])
    with_notes = [lines for lines in pieces if any("**kern" in line for line in lines)]
    if with_notes and with_notes[-1] is not pieces[-1]:
        closing_references = [line for line in pieces[-1] if line.startswith("!!!")]
        with_notes[-1] += closing_references
    return with_notes


def _title(lines: list[str]) -> str:
    titles = (re.match(r"!!!(?:OTL|OMD)[^:]*:(.*)", line) for line in lines)
    return ": ".join(dict.fromkeys(title[1].strip() for title in titles if title))


def _read_piece(lines: list[str], fallback_title: str) -> ParsedScore:
    # music21 takes the "=:" of a closing repeat for an opening one too, unless a letter parts them.
    text = _UNNUMBERED_CLOSING_REPEAT.sub(r"\1\2a", "\n".join(_with_staves(lines)))
    source = Music21Input(text + "\n", "humdrum")
    outline = _scan(lines, source)
    reading = read_through_music21(source, fallback_title)
    score = _warn_of_lost_dynamics(reading.score, outline)
    if expansion := _EXPANSION_LIST.search(source.text):
        order = [name.strip() for name in expansion[1].split(",")]
        score = _expand(score, order, outline)
    return reading._replace(score=score)


def _scan(lines: list[str], source: Music21Input) -> _Outline:
    """Go through the lines, and add their endings, words and warnings to `source`."""
    outline = _Outline()
    section_names = set(re.findall(r"^\*>(\w+)", source.text, re.M))
    spines = next(line for line in lines if "**kern" in line).split("\t")
    is_all_kern = set(spines) == {"**kern"}
    dynamics_spines = [spine == "**dynam" for spine in spines]
    section = ""
    ending = ""
    bar = 0
    has_notes = False
    for line in lines:
        if label := _SECTION_LABEL.match(line):
            section = label["name"]
            ending = _ending_number(label, section_names)
        elif line.startswith("="):
            if has_notes:
                bar += 1
            has_notes = False
        elif line.startswith("!"):
            source.words += [BarWords(bar, text, has_notes) for text in _LAYOUT_TEXT.findall(line)]
        elif not line.startswith("*"):
            if not has_notes:
                outline.sections.setdefault(section, []).append(bar)
                outline.bar_count += 1
            has_notes = True
            if ending:
                source.endings[bar] = ending
            tokens = line.split("\t")
            for token in tokens:
                if warning := _token_warning(token, is_all_kern=is_all_kern):
                    source.warnings.add(bar, warning)
            dynamics = compress(tokens, dynamics_spines)
            if outline.first_dynamic_bar is None and any(map(is_dynamic, dynamics)):
                outline.first_dynamic_bar = bar
    return outline


def _ending_number(label: re.Match[str], section_names: set[str]) -> str:
    """Kern marks endings only by the names of sections: A1 and A2 are the endings of A."""
    stem = label["stem"]
    return label["digit"] if {stem, f"{stem}1", f"{stem}2"} <= section_names else ""


def _token_warning(token: str, *, is_all_kern: bool) -> str | None:
    if is_all_kern and re.fullmatch(r"\d+\.*", token):
        return "a duration has neither a pitch nor a rest, so it is left out"
    if _DURATION.match(token) and _PITCH_OR_REST.search(token):
        if "H" in token or "h" in token:
            return "of a glissando, only the written notes are played"
        if "O" in token:
            return "an ornament that we do not know is left out"
    return None


def _warn_of_lost_dynamics(score: Score, outline: _Outline) -> Score:
    if outline.first_dynamic_bar is None or any(is_dynamic(mark.text) for mark in score.marks):
        return score
    bar = score.bars[min(outline.first_dynamic_bar, len(score.bars) - 1)]
    warning = f"bar {bar.number}: the dynamics from here on are left out"
    return replace(score, warnings=(*score.warnings, warning))


def _expand(score: Score, order: list[str], outline: _Outline) -> Score:
    """Play the sections in the order of the expansion list, after any bars that are in none."""
    if outline.bar_count != len(score.bars) or not set(order) <= set(outline.sections):
        cause = "the list of sections does not fit the bars, so it is left out"
        return replace(score, warnings=(*score.warnings, f"bar {score.bars[0].number}: {cause}"))
    sections = [outline.sections.get(name, []) for name in ("", *order)]
    return replace(score, form=with_section_order(score.form, sections))


def _with_staves(lines: list[str]) -> Iterator[str]:
    """Number the spines by staff, without which music21 reads no dynamics.

    A spine of dynamics belongs to the notes on its left.
    """
    is_numbered = any(line.startswith("*") and "*staff" in line for line in lines)
    for line in lines:
        yield line
        if line.startswith("**") and "**dynam" in line and not is_numbered:
            spines = line.split("\t")
            staves = [max(1, spines[: index + 1].count("**kern")) for index in range(len(spines))]
            yield "\t".join(f"*staff{staff}" for staff in staves)
