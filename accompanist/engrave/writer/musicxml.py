"""A Score to a MusicXML tree with the same parts, staves, bars and note ids."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple
from xml.etree.ElementTree import Element

from accompanist.engrave.accidentals import add_accidentals
from accompanist.engrave.beams import add_beams
from accompanist.engrave.elements import add
from accompanist.engrave.writer.clefs import PERCUSSION, Clef, choose_clefs
from accompanist.engrave.writer.grid import Grid, GridBar
from accompanist.engrave.writer.low_notes import transpose_low_bars
from accompanist.engrave.writer.notes import Layer, NoteWriter, drum_id
from accompanist.engrave.writer.quantise import Quantiser
from accompanist.engrave.writer.rhythm import Rhythm, Value
from accompanist.engrave.writer.signs import add_every_tempo, add_form_signs, add_tempo_marks
from accompanist.engrave.writer.spelling import Keys, Spelling
from accompanist.engrave.writer.voices import split_voices
from accompanist.score.model import Note, Part, Score
from accompanist.score.ticks import TICKS_PER_QUARTER


class Writing(NamedTuple):
    tree: Element
    notes: list[
        tuple[Element, Note]
    ]  # a tied note has several elements, of which the first bears its id


class _Staff(NamedTuple):
    number: int
    clefs: list[Clef]  # by bar
    voices: list[Rhythm]


def write_musicxml(
    score: Score,
    bar_count: int | None = None,
    *,
    key: Keys | None = None,
    every_tempo: bool = False,
) -> Writing:
    """The whole score, or its first bars as they would be in the whole. Hidden notes are left out.

    Slight and passing changes of tempo are left out too, unless `every_tempo` is asked for.
    """
    return _ScoreWriter(score, bar_count or len(score.bars), key, every_tempo).write()


class _ScoreWriter:
    def __init__(self, score: Score, bar_count: int, key: Keys | None, every_tempo: bool) -> None:
        self._add_tempos = add_every_tempo if every_tempo else add_tempo_marks
        self._score = score
        self._bar_count = bar_count
        self._grid = Grid(score.bars)
        self._quantiser = Quantiser(score)
        self._spelling = Spelling(score, key)
        self._notes = NoteWriter(
            self._spelling, {i for i, part in enumerate(score.parts) if part.percussion}
        )
        self._by_staff: dict[tuple[int, int], list[Note]] = defaultdict(list)
        for note in score.notes:
            if not note.hidden:
                self._by_staff[note.part, note.staff].append(note)

    def write(self) -> Writing:
        root = Element("score-partwise", version="4.0")
        add(root, "work/work-title", self._score.title)
        if self._score.composer:
            add(root, "identification/creator", self._score.composer, type="composer")
        part_list = add(root, "part-list")
        for index, part in enumerate(self._score.parts or [Part("Part 1")]):
            self._list_part(add(part_list, "score-part", id=f"P{index + 1}"), index, part)
            self._write_part(add(root, "part", id=f"P{index + 1}"), index, part)
        return Writing(root, self._notes.written)

    def _list_part(self, listing: Element, index: int, part: Part) -> None:
        add(listing, "part-name", part.name)
        drums = (
            sorted({note.pitch for note in self._score.notes if note.part == index})
            if part.percussion
            else []
        )
        for pitch in drums:
            add(
                add(listing, "score-instrument", id=drum_id(index, pitch)),
                "instrument-name",
                f"Drum {pitch}",
            )
        for pitch in drums:
            add(
                add(listing, "midi-instrument", id=drum_id(index, pitch)),
                "midi-unpitched",
                pitch + 1,
            )

    def _write_part(self, element: Element, index: int, part: Part) -> None:
        staves = [self._staff(self._by_staff[index, n], n, part) for n in range(1, part.staves + 1)]
        for bar, grid_bar in enumerate(self._grid.bars[: self._bar_count]):
            measure = add(element, "measure", number=self._score.bars[bar].number)
            if grid_bar.downbeat < grid_bar.start:
                measure.set("implicit", "yes")
            if len(attributes := self._changes(bar, part, staves)):
                measure.append(attributes)
            for staff in staves:
                self._write_bar(measure, staff, grid_bar)
            del measure[-1]  # nothing follows the last backup
        add_accidentals(element)
        add_beams(element, self._score.bars)
        add_form_signs(list(element), self._score, with_words=index == 0)
        if index == 0:
            self._add_tempos(list(element), self._score)
        transpose_low_bars(list(element), part.staves)

    def _staff(self, notes: Sequence[Note], number: int, part: Part) -> _Staff:
        bar_count = len(self._score.bars)
        if part.percussion:
            clefs = [PERCUSSION] * bar_count
        else:
            clefs = choose_clefs(notes, bar_count, is_lower_staff=number > 1)
        # The voices look ahead, so a few more bars are placed than are written.
        notes = [note for note in notes if note.bar < self._bar_count + 4]
        main = [note for note in notes if not note.grace] or notes
        grid = Grid(self._score.bars, [note.onset_quarters for note in main])
        voices = split_voices(self._quantiser.place(main, grid))
        chords = sorted(
            (chord for voice in voices for chord in voice), key=lambda chord: chord.start
        )
        starts = [chord.start for chord in chords]
        for note in notes:
            if note.grace and main is not notes:
                following = bisect_left(starts, self._grid.place(note.onset_quarters) - 1)
                chords[min(following, len(chords) - 1)].graces.append(note)
        return _Staff(number, clefs, [Rhythm(voice, grid) for voice in voices])

    def _changes(self, bar: int, part: Part, staves: Sequence[_Staff]) -> Element:
        attributes = Element("attributes")
        keys = self._spelling.signatures
        meter = self._score.bars[bar].meter
        if not bar:
            add(attributes, "divisions", TICKS_PER_QUARTER)
        if not part.percussion and (not bar or keys[bar] != keys[bar - 1]):
            add(attributes, "key/fifths", keys[bar])
        if not bar or meter != self._score.bars[bar - 1].meter:
            time = add(attributes, "time")
            add(time, "beats", meter.count)
            add(time, "beat-type", meter.unit)
        if not bar:
            add(attributes, "staves", part.staves)
        for number, clefs, _ in staves:
            if not bar or clefs[bar] != clefs[bar - 1]:
                clef = add(attributes, "clef", number=str(number))
                add(clef, "sign", clefs[bar].sign)
                add(clef, "line", clefs[bar].line)
        return attributes

    def _write_bar(self, measure: Element, staff: _Staff, bar: GridBar) -> None:
        """Each voice fills the bar, and goes back to its start. Only the busier one shows its rests."""
        first_voice = 2 * staff.number - 1
        voices = {
            first_voice + i: values
            for i, voice in enumerate(staff.voices)
            if (values := voice.values(bar))
        }
        if not voices:
            rest = add(measure, "note")
            add(rest, "rest", measure="yes")
            for tag, text in (
                ("duration", bar.end - bar.start),
                ("voice", first_voice),
                ("staff", staff.number),
            ):
                add(rest, tag, text)
            add(measure, "backup/duration", bar.end - bar.start)
            return
        upper = first_voice + _are_crossed(*voices.values())
        busier = max(
            voices, key=lambda voice: sum(v.end - v.start for v in voices[voice] if v.chord)
        )
        for voice, values in voices.items():
            stem = "" if len(voices) == 1 else "up" if voice == upper else "down"
            layer = Layer(staff.number, voice, stem, shows_rests=voice == busier)
            for value in values:
                self._notes.write(measure, value, layer)
            add(measure, "backup/duration", bar.end - bar.start)


def _are_crossed(first: Sequence[Value], second: Sequence[Value] = ()) -> bool:
    """Whether the second voice is mostly the higher while both sound."""
    lead = 0
    for one, other in product(first, second):
        if one.chord and other.chord and one.start < other.end and other.start < one.end:
            lead += (other.chord.height > one.chord.height) - (
                other.chord.height < one.chord.height
            )
    return lead > 0
