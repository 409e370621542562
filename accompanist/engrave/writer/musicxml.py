"""A Score as a MusicXML tree with the same parts, staves, bars and note ids."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, product
from typing import NamedTuple
from xml.etree.ElementTree import Element

from accompanist.engrave.accidentals import add_accidentals
from accompanist.engrave.beams import add_beams
from accompanist.engrave.writer.clefs import PERCUSSION, Clef, choose_clefs
from accompanist.engrave.writer.form_signs import add_form_signs
from accompanist.engrave.writer.grid import Grid, GridBar
from accompanist.engrave.writer.low_notes import transpose_low_bars
from accompanist.engrave.writer.notes import NoteWriter, VoiceLayer, drum_id
from accompanist.engrave.writer.quantise import Quantiser
from accompanist.engrave.writer.rhythm import VoiceRhythm, WrittenValue
from accompanist.engrave.writer.spelling import Keys, Spelling
from accompanist.engrave.writer.tempo_marks import add_every_tempo, add_steady_tempos
from accompanist.engrave.writer.voices import VoiceChord, separate_voices
from accompanist.score.formats.musicxml.document import add
from accompanist.score.model import Note, Part, Score
from accompanist.score.ticks import TICKS_PER_QUARTER

_BARS_AHEAD = 4  # voice separation looks ahead, so more bars are quantised than are written


class WrittenScore(NamedTuple):
    tree: Element
    notes: list[tuple[Element, Note]]  # of a tied note's elements, only the first bears its id


class _StaffContents(NamedTuple):
    number: int
    clefs: list[Clef]  # by bar
    voices: list[VoiceRhythm]


def write_musicxml(
    score: Score,
    bar_count: int | None = None,
    *,
    key: Keys | None = None,
    every_tempo: bool = False,
) -> WrittenScore:
    """The whole score, or its first bars as they would be in the whole. Hidden notes are left out.

    Slight and passing changes of tempo are left out too, unless `every_tempo` is asked for.
    """
    return _ScoreWriter(score, bar_count or len(score.bars), key, every_tempo).write()


class _ScoreWriter:
    def __init__(self, score: Score, bar_count: int, key: Keys | None, every_tempo: bool) -> None:
        self._score = score
        self._bar_count = bar_count
        self._add_tempos = add_every_tempo if every_tempo else add_steady_tempos
        self._grid_bars = Grid(score.bars).bars[:bar_count]
        self._quantiser = Quantiser(score)
        self._spelling = Spelling(score, key)
        drum_parts = {index for index, part in enumerate(score.parts) if part.percussion}
        self._note_writer = NoteWriter(self._spelling, drum_parts)
        self._notes_by_staff: dict[tuple[int, int], list[Note]] = defaultdict(list)
        for note in score.notes:
            if not note.hidden:
                self._notes_by_staff[note.part, note.staff].append(note)

    def write(self) -> WrittenScore:
        root = Element("score-partwise", version="4.0")
        add(root, "work/work-title", self._score.title)
        if self._score.composer:
            add(root, "identification/creator", self._score.composer, type="composer")
        part_list = add(root, "part-list")
        for index, part in enumerate(self._score.parts or [Part("Part 1")]):
            listing = add(part_list, "score-part", id=f"P{index + 1}")
            add(listing, "part-name", part.name)
            if part.percussion:
                self._list_drums(listing, index)
            self._write_part(add(root, "part", id=f"P{index + 1}"), index, part)
        return WrittenScore(root, self._note_writer.written)

    def _list_drums(self, listing: Element, part: int) -> None:
        drums = sorted({note.pitch for note in self._score.notes if note.part == part})
        for pitch in drums:
            instrument = add(listing, "score-instrument", id=drum_id(part, pitch))
            add(instrument, "instrument-name", f"Drum {pitch}")
        for pitch in drums:
            instrument = add(listing, "midi-instrument", id=drum_id(part, pitch))
            add(instrument, "midi-unpitched", pitch + 1)

    def _write_part(self, element: Element, index: int, part: Part) -> None:
        staves = [
            self._staff_contents(self._notes_by_staff[index, number], number, part)
            for number in range(1, part.staves + 1)
        ]
        for bar, grid_bar in enumerate(self._grid_bars):
            measure = add(element, "measure", number=self._score.bars[bar].number)
            if grid_bar.downbeat < grid_bar.start:
                measure.set("implicit", "yes")
            attributes = self._changed_attributes(bar, part, staves)
            if len(attributes):
                measure.append(attributes)
            for staff in staves:
                self._write_bar(measure, staff, grid_bar)
            del measure[-1]  # nothing follows the last backup
        measures = list(element)
        add_accidentals(element)
        add_beams(element, self._score.bars)
        add_form_signs(measures, self._score, with_words=index == 0)
        if index == 0:
            self._add_tempos(measures, self._score)
        transpose_low_bars(measures, part.staves)

    def _staff_contents(self, notes: Sequence[Note], number: int, part: Part) -> _StaffContents:
        bar_count = len(self._score.bars)
        if part.percussion:
            clefs = [PERCUSSION] * bar_count
        else:
            clefs = choose_clefs(notes, bar_count, is_lower_staff=number > 1)
        notes = [note for note in notes if note.bar < self._bar_count + _BARS_AHEAD]
        main = [note for note in notes if not note.grace]
        # Grace notes that have nothing to lean on are written as main notes.
        grid, quantised = self._quantiser.quantise(main or notes)
        voices = separate_voices(quantised)
        if main:
            _attach_graces([note for note in notes if note.grace], chain(*voices), grid)
        return _StaffContents(number, clefs, [VoiceRhythm(voice, grid) for voice in voices])

    def _changed_attributes(
        self, bar: int, part: Part, staves: Sequence[_StaffContents]
    ) -> Element:
        attributes = Element("attributes")
        is_first = bar == 0
        signatures = self._spelling.signatures
        meter = self._score.bars[bar].meter
        if is_first:
            add(attributes, "divisions", TICKS_PER_QUARTER)
        if not part.percussion and (is_first or signatures[bar] != signatures[bar - 1]):
            add(attributes, "key/fifths", signatures[bar])
        if is_first or meter != self._score.bars[bar - 1].meter:
            time = add(attributes, "time")
            add(time, "beats", meter.count)
            add(time, "beat-type", meter.unit)
        if is_first:
            add(attributes, "staves", part.staves)
        for number, clefs, _ in staves:
            if is_first or clefs[bar] != clefs[bar - 1]:
                clef = add(attributes, "clef", number=str(number))
                add(clef, "sign", clefs[bar].sign)
                add(clef, "line", clefs[bar].line)
        return attributes

    def _write_bar(self, measure: Element, staff: _StaffContents, bar: GridBar) -> None:
        """Each voice fills the bar and goes back to its start. Only the busier shows its rests."""
        bar_ticks = bar.end - bar.start
        first_voice = 2 * staff.number - 1
        numbered = enumerate((voice.values(bar) for voice in staff.voices), first_voice)
        voices = {voice: values for voice, values in numbered if values}
        if not voices:
            _write_bar_rest(measure, bar_ticks, VoiceLayer(staff.number, first_voice))
            add(measure, "backup/duration", bar_ticks)
            return
        busier = max(voices, key=lambda voice: _sounding_ticks(voices[voice]))
        for (voice, values), stem in zip(voices.items(), _stems(*voices.values()), strict=True):
            layer = VoiceLayer(staff.number, voice, stem, shows_rests=voice == busier)
            for value in values:
                self._note_writer.write(measure, value, layer)
            add(measure, "backup/duration", bar_ticks)


def _attach_graces(graces: Iterable[Note], chords: Iterable[VoiceChord], grid: Grid) -> None:
    """Each goes to the chord at its onset, or to the next one."""
    in_order = sorted(chords, key=lambda chord: chord.start)
    starts = [chord.start for chord in in_order]
    for grace in graces:
        following = bisect_left(starts, grid.ticks(grace.onset_quarters) - 1)
        in_order[min(following, len(in_order) - 1)].graces.append(grace)


def _write_bar_rest(measure: Element, ticks: int, layer: VoiceLayer) -> None:
    rest = add(measure, "note")
    add(rest, "rest", measure="yes")
    add(rest, "duration", ticks)
    add(rest, "voice", layer.voice)
    add(rest, "staff", layer.staff)


def _sounding_ticks(values: Sequence[WrittenValue]) -> int:
    return sum(value.ticks for value in values if value.chord)


def _stems(first: Sequence[WrittenValue], second: Sequence[WrittenValue] = ()) -> list[str]:
    """A lone voice has free stems. Of two, the one that is mostly higher has them up."""
    if not second:
        return [""]
    second_lead = 0
    for one, other in product(first, second):
        if one.chord and other.chord and one.start < other.end and other.start < one.end:
            difference = other.chord.height - one.chord.height
            second_lead += (difference > 0) - (difference < 0)
    return ["down", "up"] if second_lead > 0 else ["up", "down"]
