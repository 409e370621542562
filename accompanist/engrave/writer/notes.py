"""Written values as <note> elements."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple
from xml.etree.ElementTree import Element

from accompanist.engrave.elements import add
from accompanist.engrave.writer.rhythm import Value
from accompanist.engrave.writer.spelling import Spelling
from accompanist.score.model import Note

# General MIDI's drums: the line that each is written on, and its head. All others stand with the snare drum.
_DRUMS = {
    **dict.fromkeys((35, 36), ("F4", "")),
    **dict.fromkeys((41, 43), ("A4", "")),
    **dict.fromkeys((45, 47), ("D5", "")),
    **dict.fromkeys((48, 50), ("E5", "")),
    **dict.fromkeys((42, 46), ("G5", "x")),
    **dict.fromkeys((49, 52, 55, 57), ("A5", "x")),
    **dict.fromkeys((51, 53, 59), ("F5", "x")),
    44: ("D4", "x"),
}
_SNARE_DRUM = ("C5", "")


class Layer(NamedTuple):
    """One voice in one bar."""

    staff: int
    voice: int
    stem: str = ""  # if it shares the staff
    shows_rests: bool = True


def drum_id(part: int, pitch: int) -> str:
    return f"P{part + 1}-drum{pitch}"


class NoteWriter:
    def __init__(self, spelling: Spelling, drum_parts: set[int]) -> None:
        self.written: list[tuple[Element, Note]] = []
        self._spelling = spelling
        self._drum_parts = drum_parts

    def write(self, measure: Element, value: Value, layer: Layer) -> None:
        if value.chord is None:
            element = add(measure, "note", **({} if layer.shows_rests else {"print-object": "no"}))
            add(element, "rest")
            add(element, "duration", value.end - value.start)
            _add_value(element, value, layer)
            add(element, "staff", layer.staff)
            _add_notations(element, value, [], is_first=True)
            return
        is_struck = value.start == value.chord.start
        ties = ["stop"] * (not is_struck) + ["start"] * (value.end < value.chord.end)
        if is_struck:
            self._write_graces(measure, value.chord.graces, layer)
        for index, note in enumerate(value.chord.notes):
            element = self._open(measure, note, is_struck=is_struck, in_chord=index > 0)
            add(element, "duration", value.end - value.start)
            for tie in ties:
                add(element, "tie", type=tie)
            self._add_instrument(element, note)
            _add_value(element, value, layer)
            if layer.stem:
                add(element, "stem", layer.stem)
            if note.part in self._drum_parts and (head := _DRUMS.get(note.pitch, _SNARE_DRUM)[1]):
                add(element, "notehead", head)
            add(element, "staff", layer.staff)
            _add_notations(element, value, ties, is_first=index == 0)
            if is_struck and note.ornament and note.ornament.kind != "tremolo":
                is_upper = (
                    note.ornament.kind == "mordent"
                    and max(note.ornament.pitches, default=0) > note.pitch
                )
                sign = (
                    "trill-mark"
                    if note.ornament.kind == "trill"
                    else "inverted-" * is_upper + note.ornament.kind
                )
                add(element, f"notations/ornaments/{sign}")

    def _write_graces(self, measure: Element, graces: Sequence[Note], layer: Layer) -> None:
        for _, chord in groupby(
            graces, lambda note: (note.onset_quarters, note.grace and note.grace.steps_before)
        ):
            for index, note in enumerate(chord):
                element = self._open(measure, note, is_struck=True, in_chord=index > 0)
                element.insert(
                    0, Element("grace", slash="yes" if note.grace and note.grace.slashed else "no")
                )
                self._add_instrument(element, note)
                add(element, "voice", layer.voice)
                add(element, "type", "16th" if len(graces) > 1 else "eighth")
                add(element, "staff", layer.staff)

    def _open(self, measure: Element, note: Note, *, is_struck: bool, in_chord: bool) -> Element:
        element = add(measure, "note", **({"id": note.id} if is_struck else {}))
        self.written.append((element, note))
        if in_chord:
            add(element, "chord")
        if note.part in self._drum_parts:
            unpitched = add(element, "unpitched")
            (letter, octave) = list(_DRUMS.get(note.pitch, _SNARE_DRUM)[0])
            add(unpitched, "display-step", letter)
            add(unpitched, "display-octave", octave)
        else:
            pitch = add(element, "pitch")
            name = self._spelling.name(note)
            add(pitch, "step", name.letter)
            if name.alter:
                add(pitch, "alter", name.alter)
            add(pitch, "octave", name.octave)
        return element

    def _add_instrument(self, element: Element, note: Note) -> None:
        if note.part in self._drum_parts:
            add(element, "instrument", id=drum_id(note.part, note.pitch))


def _add_value(element: Element, value: Value, layer: Layer) -> None:
    add(element, "voice", layer.voice)
    add(element, "type", value.type)
    if value.is_dotted:
        add(element, "dot")
    if value.triplet:
        ratio = add(element, "time-modification")
        add(ratio, "actual-notes", 3)
        add(ratio, "normal-notes", 2)


def _add_notations(element: Element, value: Value, ties: Sequence[str], *, is_first: bool) -> None:
    notations = Element("notations")
    for tie in ties:
        add(notations, "tied", type=tie)
    if value.triplet and is_first:
        if value.start == value.triplet.start:
            add(notations, "tuplet", type="start")
        if value.end == value.triplet.end:
            add(notations, "tuplet", type="stop")
    if len(notations):
        element.append(notations)
