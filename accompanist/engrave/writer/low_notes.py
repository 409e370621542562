"""Writes a bar an octave higher if it has a note below C0, which MIDI has and MusicXML lacks."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

from accompanist.engrave.elements import open_measure_with
from accompanist.score.formats.musicxml.document import add

_HIGHEST_OCTAVE = 9


def transpose_low_bars(measures: Sequence[Element], staves: int) -> None:
    """The staff is a transposing one in those bars, so every note still sounds at its pitch."""
    if not any(octave.text == "-1" for measure in measures for octave in measure.iter("octave")):
        return
    for staff in map(str, range(1, staves + 1)):
        notes_by_bar = [measure.findall(f"note[pitch][staff='{staff}']") for measure in measures]
        raised = _bars_to_raise(notes_by_bar)
        was_raised = False
        for measure, notes, is_raised in zip(measures, notes_by_bar, raised, strict=True):
            if is_raised != was_raised:
                _announce(measure, staff, is_raised=is_raised)
            if is_raised:
                for note in notes:
                    _raise(note.findall("pitch")[0])
            was_raised = is_raised


def _bars_to_raise(notes: Sequence[Sequence[Element]]) -> list[bool]:
    """Bars that are tied together go together, since a tie joins equal written pitches."""
    raised: list[bool] = []
    run: list[bool] = []
    open_ties = 0
    for bar in notes:
        run.append(any(note.findtext("pitch/octave") == "-1" for note in bar))
        ties = [tie.get("type") for note in bar for tie in note.findall("tie")]
        open_ties += ties.count("start") - ties.count("stop")
        if not open_ties:
            raised += [any(run)] * len(run)
            run = []
    return raised + [any(run)] * len(run)


def _announce(measure: Element, staff: str, *, is_raised: bool) -> None:
    direction = Element("direction", placement="below")
    add(direction, "direction-type/words", "sounds an octave lower" if is_raised else "as written")
    add(direction, "staff", staff)
    open_measure_with(measure, direction)
    attributes = measure.find("attributes")
    if attributes is None:
        attributes = Element("attributes")
        measure.insert(0, attributes)
    transpose = add(attributes, "transpose", number=staff)
    add(transpose, "chromatic", 0)
    add(transpose, "octave-change", -1 if is_raised else 0)


def _raise(pitch: Element) -> None:
    """MusicXML has no octave above 9 either, so MIDI's top notes rise by their alteration."""
    octave = pitch.findall("octave")[0]
    if int(octave.text or 0) < _HIGHEST_OCTAVE:
        octave.text = str(int(octave.text or 0) + 1)
        return
    alter = pitch.find("alter")
    if alter is None:
        alter = Element("alter")
        pitch.insert(1, alter)
    alter.text = str(int(alter.text or 0) + 12)
