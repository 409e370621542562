"""Slips and stumbles as marks on the engraved lines. A fault that recurs is one mark."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from accompanist.engrave.systems import BarBox, Head, System
from accompanist.report.drawing.heat import RECURRING_SHARE
from accompanist.report.findings import IN_TUNE_CENTS, Review
from accompanist.report.spelling import KeySpeller
from accompanist.report.tally import Tally, by_bar
from accompanist.report.words import times
from accompanist.score.model import Note, Score

_SLIP_TITLES = {
    "wrong": "{played} for {meant}",
    "missed": "{meant} missed",
    "extra": "An extra {played}",
}
_STUMBLE_WORDS = {"stop": "Stopped", "restart": "Broke off and went back"}
_FEW_TRIES = 3  # up to so many, every slip is drawn
_MOST_NAMED = 4  # slips in a bar; more names would hide the notes

# How far a mark stands from its note head, in staff spaces and in steps of the staff
_SLIP_OFFSET_SPACES = 1.5
_STUMBLE_OFFSET_SPACES = {"stop": -1.6, "restart": 1.6}
_FARTHEST_DEGREES = 14
_CENTS_ABOVE_SPACES = 4.2  # clear of the stems
_CENTS_WIDTH_SPACES = 3.0
_CENTS_HEIGHT_SPACES = 1.5


class FaultMark(NamedTuple):
    kind: str  # of a slip or a stumble
    x: float
    y: float
    label: str
    title: str
    meant: Head | None = None  # for a wrong note


class IntonationMark(NamedTuple):
    x: float
    y: float
    cents: int
    is_off: bool


class MarkedLine(NamedTuple):
    system: System
    marks: list[FaultMark]
    intonation: list[IntonationMark]
    bars: list[tuple[BarBox, Tally | None]]
    is_after_gap: bool  # lines before it are left out


def marked_lines(score: Score, systems: Sequence[System], review: Review) -> list[MarkedLine]:
    """Only the lines in which something was played."""
    tallies = by_bar(review)
    notes = {note.id: note for note in score.notes}
    speller = KeySpeller(score)
    lines = []
    before = None
    for index, system in enumerate(systems):
        played = [box for box in system.bars if box.bar in tallies]
        if not played:
            continue
        slips: list[FaultMark] = []
        stumbles: list[FaultMark] = []
        for box in played:
            slips += _slip_marks(system, tallies[box.bar], notes, speller)
            stumbles += _stumble_marks(system, box, tallies[box.bar])
        marks = [_unlabelled_if_crowded(mark, slips, system.space) for mark in slips] + stumbles
        boxes = [(box, tallies.get(box.bar)) for box in system.bars]
        is_after_gap = before is not None and before != index - 1
        lines.append(
            MarkedLine(system, marks, list(_intonation(system, review)), boxes, is_after_gap)
        )
        before = index
    return lines


def has_undrawn_slips(review: Review) -> bool:
    tallies = by_bar(review).values()
    return any(tally.slips and len(tally.playings) > _FEW_TRIES for tally in tallies)


def _intonation(system: System, review: Review) -> Iterator[IntonationMark]:
    """In a row above the notes. Where they are close, every second number stands higher."""
    cents = review.intonation.cents if review.intonation else {}
    heads = [(head, cents[note_id]) for note_id, head in system.heads.items() if note_id in cents]
    top = min((head.y for head, _ in heads), default=0.0) - _CENTS_ABOVE_SPACES * system.space
    last_low_x = -math.inf
    for head, each in sorted(heads, key=lambda pair: pair[0].x):
        y = max(top, system.space)
        if head.x - last_low_x < _CENTS_WIDTH_SPACES * system.space:
            y -= _CENTS_HEIGHT_SPACES * system.space
        else:
            last_low_x = head.x
        yield IntonationMark(head.x, y, each, abs(each) > IN_TUNE_CENTS)


def _is_drawn(count: int, tries: int) -> bool:
    return tries <= _FEW_TRIES or count >= max(2, RECURRING_SHARE * tries)


def _slip_marks(
    system: System, tally: Tally, notes: Mapping[str, Note], speller: KeySpeller
) -> Iterator[FaultMark]:
    tries = tally.tries()
    drawn = [
        (kind, note_id, pitches)
        for kind, note_id, pitches in _grouped_slips(tally)
        if note_id in system.heads and _is_drawn(pitches.total(), tries[note_id])
    ]
    for kind, note_id, pitches in drawn:
        head = system.heads[note_id]
        note = notes[note_id]
        count = pitches.total()
        pitch = pitches.most_common(1)[0][0]
        played = speller.name(pitch, note)
        title = _SLIP_TITLES[kind].format(played=played, meant=speller.name(note.pitch, note))
        if tries[note_id] > 1:
            title += f", {times(count)} in {max(count, tries[note_id])} tries"
        x = head.x
        y = head.y
        label = _how_often(count)
        if kind != "missed":
            # It stands beside the note, at the height where the key would be written.
            x += _SLIP_OFFSET_SPACES * system.space
            y -= _degrees_above(head, note, pitch, speller) * system.space / 2
            without_octave = played.rstrip("-0123456789")
            label = f"{without_octave} {label}".strip()
        if len(drawn) > _MOST_NAMED:
            label = ""
        y = min(max(y, system.space), system.height - system.space)
        yield FaultMark(kind, x, y, label, title, head if kind == "wrong" else None)


def _grouped_slips(tally: Tally) -> list[tuple[str, str, Counter[int]]]:
    """The kind, the note's id, and how often each key was hit.

    Whichever keys were hit in a note's place, they are one fault. Each extra key is its own.
    """
    groups: dict[tuple[str, str, int | None], Counter[int]] = defaultdict(Counter)
    for playing in tally.playings:
        for slip in playing.slips:
            extra_pitch = slip.pitch if slip.kind == "extra" else None
            groups[slip.kind, slip.note_id, extra_pitch][slip.pitch] += 1
    return [(kind, note_id, pitches) for (kind, note_id, _), pitches in groups.items()]


def _degrees_above(head: Head, note: Note, pitch: int, speller: KeySpeller) -> int:
    """Steps of the staff from a note to a key. The head may be engraved at another pitch."""
    written = head.degree if head.pitch == note.pitch else speller.degree(note.pitch, note)
    degrees = speller.degree(pitch, note) - written
    return min(max(degrees, -_FARTHEST_DEGREES), _FARTHEST_DEGREES)


def _stumble_marks(system: System, box: BarBox, tally: Tally) -> Iterator[FaultMark]:
    """One of each kind in a bar, above the line at the note where it happened most."""
    stumbles = [stumble for playing in tally.playings for stumble in playing.stumbles]
    for kind, words in _STUMBLE_WORDS.items():
        places = Counter(stumble.note_id for stumble in stumbles if stumble.kind == kind)
        count = places.total()
        if count and _is_drawn(count, len(tally.playings)):
            head = system.heads.get(places.most_common(1)[0][0])
            x = head.x + _STUMBLE_OFFSET_SPACES[kind] * system.space if head else box.x
            yield FaultMark(kind, x, 0, _how_often(count), f"{words} {times(count)} in this bar")


def _unlabelled_if_crowded(mark: FaultMark, marks: Sequence[FaultMark], space: float) -> FaultMark:
    """A label stands above and to the right of its mark. It goes if another mark is there."""
    width = (2 + len(mark.label)) * space
    for other in marks:
        right = other.x - mark.x
        above = mark.y - other.y
        if other is not mark and 0 <= right < width and -space < above < 2.5 * space:
            return mark._replace(label="")
    return mark


def _how_often(count: int) -> str:
    return f"\N{MULTIPLICATION SIGN}{count}" if count > 1 else ""
