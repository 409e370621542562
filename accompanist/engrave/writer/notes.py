"""Written values as MusicXML <note> elements."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple
from xml.etree.ElementTree import Element

from accompanist.engrave.elements import add_triplet_ratio
from accompanist.engrave.writer.rhythm import WrittenValue
from accompanist.engrave.writer.spelling import Spelling
from accompanist.engrave.writer.voices import VoiceChord
from accompanist.score.formats.musicxml.document import add
from accompanist.score.markings.ornaments import ORNAMENT_SIGNS
from accompanist.score.model import Note


class _DrumHead(NamedTuple):
    step: str
    octave: int
    shape: str = ""


# Where General MIDI's drums are written. All others stand with the snare drum.
_DRUM_HEADS = {
    **dict.fromkeys((35, 36), _DrumHead("F", 4)),  # bass drums
    **dict.fromkeys((41, 43), _DrumHead("A", 4)),  # toms, from the lowest
    **dict.fromkeys((45, 47), _DrumHead("D", 5)),
    **dict.fromkeys((48, 50), _DrumHead("E", 5)),
    **dict.fromkeys((42, 46), _DrumHead("G", 5, "x")),  # hi-hat
    **dict.fromkeys((49, 52, 55, 57), _DrumHead("A", 5, "x")),  # crash cymbals
    **dict.fromkeys((51, 53, 59), _DrumHead("F", 5, "x")),  # ride cymbals
    44: _DrumHead("D", 4, "x"),  # the hi-hat's pedal
}
_SNARE_DRUM = _DrumHead("C", 5)


class VoiceLayer(NamedTuple):
    """One voice in one bar."""

    staff: int
    voice: int
    stem: str = ""  # "up" or "down", if it shares the staff
    shows_rests: bool = True


def drum_id(part: int, pitch: int) -> str:
    return f"P{part + 1}-drum{pitch}"


class NoteWriter:
    """`written` gathers each element with the note that it stands for."""

    def __init__(self, spelling: Spelling, drum_parts: set[int]) -> None:
        self.written: list[tuple[Element, Note]] = []
        self._spelling = spelling
        self._drum_parts = drum_parts

    def write(self, measure: Element, value: WrittenValue, layer: VoiceLayer) -> None:
        if value.chord is None:
            _write_rest(measure, value, layer)
        else:
            self._write_chord(measure, value.chord, value, layer)

    def _write_chord(
        self, measure: Element, chord: VoiceChord, value: WrittenValue, layer: VoiceLayer
    ) -> None:
        is_struck = value.start == chord.start
        ties = []
        if is_struck:
            self._write_graces(measure, chord.graces, layer)
        else:
            ties.append("stop")
        if value.end < chord.end:
            ties.append("start")
        for index, note in enumerate(chord.notes):
            element = self._open(measure, note, is_struck=is_struck, in_chord=index > 0)
            add(element, "duration", value.ticks)
            for tie in ties:
                add(element, "tie", type=tie)
            self._add_instrument(element, note)
            _add_value(element, value, layer)
            if layer.stem:
                add(element, "stem", layer.stem)
            drum = self._drum_head(note)
            if drum and drum.shape:
                add(element, "notehead", drum.shape)
            add(element, "staff", layer.staff)
            _add_notations(element, value, ties, is_first=index == 0)
            sign = _ornament_sign(note)
            if sign and is_struck:
                add(element, f"notations/ornaments/{sign}")

    def _write_graces(self, measure: Element, graces: Sequence[Note], layer: VoiceLayer) -> None:
        def moment(note: Note) -> tuple[float, int]:
            return note.onset_quarters, note.grace.steps_before if note.grace else 0

        for _, chord in groupby(graces, moment):
            for index, note in enumerate(chord):
                element = self._open(measure, note, is_struck=True, in_chord=index > 0)
                slash = "yes" if note.grace and note.grace.slashed else "no"
                element.insert(0, Element("grace", slash=slash))
                self._add_instrument(element, note)
                add(element, "voice", layer.voice)
                add(element, "type", "16th" if len(graces) > 1 else "eighth")
                add(element, "staff", layer.staff)

    def _open(self, measure: Element, note: Note, *, is_struck: bool, in_chord: bool) -> Element:
        """A new <note>, as far as its pitch."""
        element = add(measure, "note")
        self.written.append((element, note))
        if is_struck:
            element.set("id", note.id)
        if in_chord:
            add(element, "chord")
        if drum := self._drum_head(note):
            unpitched = add(element, "unpitched")
            add(unpitched, "display-step", drum.step)
            add(unpitched, "display-octave", drum.octave)
        else:
            name = self._spelling.name(note)
            pitch = add(element, "pitch")
            add(pitch, "step", name.letter)
            if name.alter:
                add(pitch, "alter", name.alter)
            add(pitch, "octave", name.octave)
        return element

    def _drum_head(self, note: Note) -> _DrumHead | None:
        return _DRUM_HEADS.get(note.pitch, _SNARE_DRUM) if note.part in self._drum_parts else None

    def _add_instrument(self, element: Element, note: Note) -> None:
        if note.part in self._drum_parts:
            add(element, "instrument", id=drum_id(note.part, note.pitch))


def _write_rest(measure: Element, value: WrittenValue, layer: VoiceLayer) -> None:
    element = add(measure, "note")
    if not layer.shows_rests:
        element.set("print-object", "no")
    add(element, "rest")
    add(element, "duration", value.ticks)
    _add_value(element, value, layer)
    add(element, "staff", layer.staff)
    _add_notations(element, value, [], is_first=True)


def _ornament_sign(note: Note) -> str | None:
    ornament = note.ornament
    if ornament is None or ornament.kind == "tremolo":
        return None
    if ornament.kind == "mordent" and max(ornament.pitches, default=0) > note.pitch:
        return "inverted-mordent"
    return next(tag for tag, sign in ORNAMENT_SIGNS.items() if sign.kind == ornament.kind)


def _add_value(element: Element, value: WrittenValue, layer: VoiceLayer) -> None:
    add(element, "voice", layer.voice)
    add(element, "type", value.type)
    if value.is_dotted:
        add(element, "dot")
    if value.triplet:
        add_triplet_ratio(element)


def _add_notations(
    element: Element, value: WrittenValue, ties: Sequence[str], *, is_first: bool
) -> None:
    """Only the first note of a chord bears a triplet's bracket."""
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
