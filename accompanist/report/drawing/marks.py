"""Slips and stumbles as marks on the engraved lines. What a passage's tries have in common is one mark."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from accompanist.engrave.systems import BarBox, Head, System
from accompanist.report.drawing.heat import RECURRING_SHARE
from accompanist.report.findings import Review
from accompanist.report.spelling import Speller
from accompanist.report.tally import Tally, by_bar
from accompanist.report.words import times
from accompanist.score.model import Note, Score

_STUMBLE_WORDS = {"stop": "Stopped", "restart": "Broke off and went back"}
_FEW_TRIES = 3  # up to so many, every slip is drawn
_MOST_NAMED = 4  # slips in a bar; more names would hide the notes
_BESIDE_SPACES = 1.5
_BEFORE_SPACES = 1.6
_FARTHEST_DEGREES = 14


class Mark(NamedTuple):
    kind: str  # of a slip or a stumble
    x: float
    y: float
    label: str
    title: str
    meant: Head | None = None  # for a wrong note


class Line(NamedTuple):
    system: System
    marks: list[Mark]
    bars: list[tuple[BarBox, Tally | None]]
    is_after_gap: bool  # lines before it are left out


def marked_lines(score: Score, systems: Sequence[System], review: Review) -> list[Line]:
    """Only those that were played."""
    tallies = by_bar(review)
    notes = {note.id: note for note in score.notes}
    speller = Speller(score)
    lines = []
    before = None
    for index, system in enumerate(systems):
        if bars := [box for box in system.bars if box.bar in tallies]:
            marks = [
                mark for box in bars for mark in _slips(system, tallies[box.bar], notes, speller)
            ]
            marks = [_unless_crowded(mark, marks, system.space) for mark in marks]
            marks += [mark for box in bars for mark in _stumbles(system, box, tallies[box.bar])]
            boxes = [(box, tallies.get(box.bar)) for box in system.bars]
            lines.append(Line(system, marks, boxes, before not in (None, index - 1)))
            before = index
    return lines


def has_undrawn_slips(review: Review) -> bool:
    return any(
        len(tally.playings) > _FEW_TRIES and tally.slips for tally in by_bar(review).values()
    )


def _is_drawn(count: int, tries: int) -> bool:
    return tries <= _FEW_TRIES or count >= max(2, RECURRING_SHARE * tries)


def _slips(
    system: System, tally: Tally, notes: Mapping[str, Note], speller: Speller
) -> Iterator[Mark]:
    slips = [
        slip for playing in tally.playings for slip in playing.slips if slip.note_id in system.heads
    ]
    tries = tally.tries()
    keys: dict[tuple[str, str, int], Counter[int]] = {}
    for slip in slips:  # whichever keys were hit in a note's place, they are one trouble
        keys.setdefault((slip.kind, slip.note_id, slip.pitch * (slip.kind == "extra")), Counter())[
            slip.pitch
        ] += 1
    drawn = {
        key: pitches for key, pitches in keys.items() if _is_drawn(pitches.total(), tries[key[1]])
    }
    for (kind, note_id, _), pitches in drawn.items():
        head = system.heads[note_id]
        note = notes[note_id]
        count = pitches.total()
        pitch = pitches.most_common(1)[0][0]
        degrees = speller.degree(pitch, note) - (
            head.degree if head.pitch == note.pitch else speller.degree(note.pitch, note)
        )
        played = speller.name(pitch, note)
        meant = speller.name(note.pitch, note)
        title = {
            "wrong": f"{played} for {meant}",
            "missed": f"{meant} missed",
            "extra": f"An extra {played}",
        }[kind]
        title += f", {times(count)} in {max(count, tries[note_id])} tries" * (tries[note_id] > 1)
        name = played.rstrip("-0123456789") * (kind != "missed")
        label = f"{name} {_how_often(count)}".strip() * (len(drawn) <= _MOST_NAMED)
        x = head.x + _BESIDE_SPACES * system.space * (kind != "missed")
        y = head.y - min(max(degrees, -_FARTHEST_DEGREES), _FARTHEST_DEGREES) * system.space / 2 * (
            kind != "missed"
        )
        y = min(max(y, system.space), system.height - system.space)
        yield Mark(kind, x, y, label, title, head if kind == "wrong" else None)


def _stumbles(system: System, box: BarBox, tally: Tally) -> Iterator[Mark]:
    """One of each kind in a bar, where it happened most, and clear of the notes above the line."""
    for kind, words in _STUMBLE_WORDS.items():
        places = Counter(
            s.note_id for playing in tally.playings for s in playing.stumbles if s.kind == kind
        )
        if places and _is_drawn(count := places.total(), len(tally.playings)):
            head = system.heads.get(places.most_common(1)[0][0])
            x = (
                head.x + _BEFORE_SPACES * system.space * (-1 if kind == "stop" else 1)
                if head
                else box.x
            )
            title = f"{words} {times(count)} in this bar"
            yield Mark(kind, x, 0, _how_often(count), title)


def _unless_crowded(mark: Mark, marks: Sequence[Mark], space: float) -> Mark:
    """A label stands above and to the right of its mark. It goes if another mark is there."""
    width = (2 + len(mark.label)) * space
    is_crowded = any(
        m is not mark and 0 <= m.x - mark.x < width and -space < mark.y - m.y < 2.5 * space
        for m in marks
    )
    return mark._replace(label="") if is_crowded else mark


def _how_often(count: int) -> str:
    return f"\N{MULTIPLICATION SIGN}{count}" * (count > 1)
