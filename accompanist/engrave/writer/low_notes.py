"""MusicXML has no octave below 0, and MIDI has one. A bar with such a note is written an octave higher, and says so."""

from collections.abc import Sequence
from itertools import pairwise
from xml.etree.ElementTree import Element

from accompanist.engrave.elements import add
from accompanist.engrave.writer.signs import open_with

_HIGHEST_OCTAVE = 9


def transpose_low_bars(measures: Sequence[Element], staves: int) -> None:
    """The staff is a transposing one in those bars, so every note still sounds at its pitch."""
    if not any(octave.text == "-1" for measure in measures for octave in measure.iter("octave")):
        return
    for staff in map(str, range(1, staves + 1)):
        notes = [measure.findall(f"note[pitch][staff='{staff}']") for measure in measures]
        raised = _bars_to_raise(notes)
        for measure, own, (was_raised, is_raised) in zip(
            measures, notes, pairwise([False, *raised]), strict=True
        ):
            if is_raised != was_raised:
                _announce(measure, staff, is_raised=is_raised)
            if is_raised:
                for note in own:
                    _raise(note.findall("pitch")[0])


def _bars_to_raise(notes: Sequence[Sequence[Element]]) -> list[bool]:
    """Bars that are tied together go together, since a tie joins equal written pitches."""
    raised: list[bool] = []
    run: list[bool] = []
    open_ties = 0
    for bar in notes:
        run.append(any(note.findtext("pitch/octave") == "-1" for note in bar))
        open_ties += sum(
            1 if tie.get("type") == "start" else -1 for note in bar for tie in note.findall("tie")
        )
        if not open_ties:
            raised += [any(run)] * len(run)
            run = []
    return raised + [any(run)] * len(run)


def _announce(measure: Element, staff: str, *, is_raised: bool) -> None:
    direction = Element("direction", placement="below")
    add(direction, "direction-type/words", "sounds an octave lower" if is_raised else "as written")
    add(direction, "staff", staff)
    open_with(measure, direction)
    if (attributes := measure.find("attributes")) is None:
        measure.insert(0, attributes := Element("attributes"))
    transpose = add(attributes, "transpose", number=staff)
    add(transpose, "chromatic", 0)
    add(transpose, "octave-change", -1 if is_raised else 0)


def _raise(pitch: Element) -> None:
    """Nor is there an octave above 9, so MIDI's top notes, in such a bar, rise by their alteration."""
    octave = pitch.findall("octave")[0]
    if int(octave.text or 0) < _HIGHEST_OCTAVE:
        octave.text = str(int(octave.text or 0) + 1)
        return
    if (alter := pitch.find("alter")) is None:
        pitch.insert(1, alter := Element("alter"))
    alter.text = str(int(alter.text or 0) + 12)
