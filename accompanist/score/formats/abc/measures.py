"""The bars of one ABC voice as they were read, and as a MusicXML part."""

from dataclasses import dataclass, field
from fractions import Fraction
from xml.etree.ElementTree import Element

from accompanist.score.formats.abc.fields import FieldState
from accompanist.score.formats.musicxml.document import add
from accompanist.score.formats.musicxml.measures import TYPE_QUARTERS, duration_text

DIVISIONS = 20160  # 64 * 9 * 5 * 7, so that all usual tuplets come out whole
# The note value and the number of dots, by length in quarters.
_VALUES = {
    quarters * (2 - 0.5**dots): (name, dots)
    for name, quarters in TYPE_QUARTERS.items()
    for dots in range(4)
}


@dataclass
class AbcPitch:
    letter: str
    octave: int
    alter: int
    starts_tie: bool = False
    ends_tie: bool = False


@dataclass
class AbcChord:
    """A note, a chord, or with no pitches a rest."""

    pitches: list[AbcPitch]
    written_quarters: Fraction
    layer: int = 1  # each & in a bar begins another
    tuplet: tuple[int, int] = (1, 1)  # so many notes in the time of so many
    grace: dict[str, str] | None = None  # the attributes of its <grace>
    is_hidden: bool = False
    fills_bar: bool = False
    # Paths within <notations>, each with its attributes.
    notations: list[tuple[str, dict[str, str]]] = field(default_factory=list)

    @property
    def quarters(self) -> Fraction:
        actual, normal = self.tuplet
        return Fraction(0) if self.grace is not None else self.written_quarters * normal / actual


@dataclass
class AbcMeasure:
    contents: list[AbcChord | Element] = field(default_factory=list)
    opens_repeat: bool = False
    closes_repeat: int = 0  # how often the section is played
    opens_ending: str = ""
    closes_ending: str = ""
    style: str = ""  # of its last barline

    def chords(self) -> list[AbcChord]:
        return [item for item in self.contents if isinstance(item, AbcChord)]

    def quarters(self) -> Fraction:
        return sum((chord.quarters for chord in self.chords() if chord.layer == 1), Fraction(0))


def attributes_for(now: FieldState, before: FieldState | None) -> Element:
    """What has changed, or everything at the start."""
    attributes = Element("attributes")
    if before is None:
        add(attributes, "divisions", DIVISIONS)
    if before is None or now.fifths != before.fifths:
        add(attributes, "key/fifths", now.fifths)
    if now.meter != (before.meter if before else None):
        time = add(attributes, "time")
        if now.meter:
            add(time, "beats", now.meter.count)
            add(time, "beat-type", now.meter.unit)
        else:
            add(time, "senza-misura")
    is_same_clef = before and before.clef == now.clef and before.clef_octaves == now.clef_octaves
    if now.clef and not is_same_clef:
        sign, line = now.clef
        clef = add(attributes, "clef")
        add(clef, "sign", sign)
        add(clef, "line", line)
        if now.clef_octaves:
            add(clef, "clef-octave-change", now.clef_octaves)
    if now.semitones != (before.semitones if before else 0):
        add(attributes, "transpose/chromatic", now.semitones)
    return attributes


def write_measure(element: Element, measure: AbcMeasure) -> None:
    if measure.opens_repeat or measure.opens_ending:
        _write_left_barline(element, measure)
    layer = 1
    filled = Fraction(0)
    for item in measure.contents:
        if isinstance(item, Element):
            element.append(item)
            continue
        if item.layer != layer:
            add(element, "backup/duration", duration_text(float(filled * DIVISIONS)))
            layer = item.layer
            filled = Fraction(0)
        filled += item.quarters
        for index, pitch in enumerate(item.pitches or [None]):
            _write_note(add(element, "note"), item, pitch, is_first=index == 0)
    if measure.style or measure.closes_repeat or measure.closes_ending:
        _write_right_barline(element, measure)


def _write_left_barline(element: Element, measure: AbcMeasure) -> None:
    barline = add(element, "barline", location="left")
    if measure.opens_ending:
        add(barline, "ending", number=measure.opens_ending, type="start")
    if measure.opens_repeat:
        add(barline, "repeat", direction="forward")


def _write_right_barline(element: Element, measure: AbcMeasure) -> None:
    barline = add(element, "barline", location="right")
    style = "light-heavy" if measure.closes_repeat else measure.style
    add(barline, "bar-style", style or "regular")
    if measure.closes_ending:
        kind = "stop" if measure.closes_repeat else "discontinue"
        add(barline, "ending", number=measure.closes_ending, type=kind)
    if measure.closes_repeat:
        add(barline, "repeat", direction="backward", times=str(measure.closes_repeat))


def _write_note(note: Element, chord: AbcChord, pitch: AbcPitch | None, *, is_first: bool) -> None:
    if chord.is_hidden:
        note.set("print-object", "no")
    if chord.grace is not None:
        add(note, "grace", None, **chord.grace)
    if not is_first:
        add(note, "chord")
    if pitch is None:
        rest = add(note, "rest")
        if chord.fills_bar:
            rest.set("measure", "yes")
    else:
        written = add(note, "pitch")
        add(written, "step", pitch.letter)
        add(written, "alter", pitch.alter)
        add(written, "octave", pitch.octave)
    if chord.grace is None:
        add(note, "duration", duration_text(float(chord.quarters * DIVISIONS)))
    add(note, "voice", chord.layer)
    if not chord.fills_bar and float(chord.written_quarters) in _VALUES:
        name, dots = _VALUES[float(chord.written_quarters)]
        add(note, "type", name)
        note.extend(Element("dot") for _ in range(dots))
    if chord.tuplet != (1, 1):
        actual, normal = chord.tuplet
        ratio = add(note, "time-modification")
        add(ratio, "actual-notes", actual)
        add(ratio, "normal-notes", normal)
    _write_notations(note, chord, pitch, is_first=is_first)


def _write_notations(
    note: Element, chord: AbcChord, pitch: AbcPitch | None, *, is_first: bool
) -> None:
    """The chord's signs stand on its first note, but an arpeggio stands on each."""
    signs = [(path, values) for path, values in chord.notations if is_first or path == "arpeggiate"]
    if pitch and pitch.ends_tie:
        signs.append(("tied", {"type": "stop"}))
    if pitch and pitch.starts_tie:
        signs.append(("tied", {"type": "start"}))
    if signs:
        notations = add(note, "notations")
        for path, values in signs:
            add(notations, path, None, **values)
