"""One <part>, read measure by measure."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

from accompanist.score.bars import ROUNDING_QUARTERS
from accompanist.score.doubts import Doubts
from accompanist.score.model import Bar, Form, Meter, Note, Part
from accompanist.score.musicxml.directions import Directions, Place, words_of
from accompanist.score.musicxml.document import number, required_number
from accompanist.score.musicxml.listing import part_name, part_program
from accompanist.score.musicxml.measures import MOST_STAVES, read_meter
from accompanist.score.musicxml.navigation import Navigation
from accompanist.score.musicxml.omissions import SILENT_SLASHES, is_slash, skipped_signs
from accompanist.score.musicxml.percussion import Drums
from accompanist.score.musicxml.pitches import PitchContext
from accompanist.score.musicxml.tablature import DOUBLE, marked_tablatures
from accompanist.score.musicxml.voices import Chord, join_ties, link_chords
from accompanist.support.errors import AccompanistError, naming

NOTE_ID = "score-note-id"  # the attribute in which each <note> that was read is left with its id


class PartReader:
    """Onsets are offsets into their bar until `notes` is given the grid that all parts share."""

    def __init__(
        self,
        index: int,
        part: Element,
        listing: Element,
        navigation: Navigation,
        used_ids: set[str],
        doubts: Doubts,
    ) -> None:
        self.directions = Directions(index, doubts)
        self.meters: dict[int, Meter] = {}  # by bar, where one is written
        self.content_quarters: list[float] = []  # by bar, not counting whole-bar rests
        self.rest_quarters: list[float] = []  # by bar, its whole-bar rest
        self.staff_quarters: dict[
            int, dict[int, float]
        ] = {}  # by bar and staff, where its last note or rest ends
        self._index = index
        self._element = part
        self._listing = listing
        self._navigation = navigation
        self._used_ids = used_ids
        self._doubts = doubts
        self._drums = Drums(listing, part)
        self._drum_notes: set[str] = set()
        self._pitches = PitchContext()
        self._chords: list[Chord] = []
        self._tie_starts: set[str] = set()
        self._tie_stops: set[str] = set()
        self._divisions = 1.0
        self._staves = 1
        self._syllables = 0
        self._meter: Meter | None = None
        self._first_transposition: int | None = None
        self._bar = -1
        self._cursor = 0.0
        self._notes_in_bar = 0

    def read(self) -> None:
        for measure in self._element.iterfind("measure"):
            self._read_measure(measure)
        if self._first_transposition is not None:
            self._leave_out_drums()

    def _read_measure(self, measure: Element) -> None:
        self._bar = self._bar + 1
        self._cursor = 0.0
        self._notes_in_bar = 0
        self.content_quarters.append(0.0)
        self.rest_quarters.append(0.0)
        self._pitches.start_bar()
        self._syllables += len(measure.findall("note[lyric]"))
        for text in skipped_signs(measure):
            self._doubts.add(self._bar, text)
        instructions = []
        with naming(f"bar {measure.get('number', self._bar + 1)}"):
            for element in measure:
                if element.tag == "note":
                    self._read_note(element)
                elif element.tag == "backup":
                    self._cursor = max(0.0, round(self._cursor - self._duration(element), 9))
                elif element.tag == "forward":
                    self._advance(self._duration(element))
                elif element.tag == "attributes":
                    self._read_attributes(element)
                elif element.tag in ("direction", "sound", "barline"):
                    instructions.append((element, self._cursor))
        for element, offset in instructions:
            self._read_instruction(element, offset)

    def part(self) -> Part:
        return Part(
            name=part_name(self._listing, self._index),
            staves=self._staves,
            transposition=self._first_transposition or 0,
            percussion=self._first_transposition is None
            and any(chord.notes for chord in self._chords),
            program=part_program(self._listing),
            syllables=self._syllables,
            tablatures=marked_tablatures(self._element),
        )

    def notes(self, bars: Sequence[Bar], form: Form) -> list[Note]:
        link_chords(self._chords)
        notes = [note for chord in self._chords for note in chord.notes]
        for note in notes:
            note.onset_quarters += bars[note.bar].onset_quarters
        notes = join_ties(notes, self._tie_starts, self._tie_stops)
        jumped_to = {
            bar for before, ways in enumerate(form.next_bars) for bar in ways if bar != before + 1
        }
        for note in notes:
            opens_landing = (
                note.bar in jumped_to and note.onset_quarters == bars[note.bar].onset_quarters
            )
            note.tied_over_jump = opens_landing and note.id in self._tie_stops
        return notes

    def _leave_out_drums(self) -> None:
        """A part sounds on one channel, where a drum's number would be a pitch."""
        for chord in self._chords if self._drum_notes else ():
            pitched = [note for note in chord.notes if note.id not in self._drum_notes]
            if len(pitched) < len(chord.notes):
                self._doubts.add(
                    chord.bar, "unpitched notes in a part that also has pitched ones are not played"
                )
                chord.notes = pitched

    def _duration(self, element: Element) -> float:
        return (
            max(0.0, required_number(element.findtext("duration", "0"), "duration"))
            / self._divisions
        )

    def _advance(self, quarters: float) -> None:
        self._cursor = round(self._cursor + quarters, 9)
        self.content_quarters[-1] = max(self.content_quarters[-1], self._cursor)

    def _read_attributes(self, attributes: Element) -> None:
        if (divisions := attributes.findtext("divisions")) is not None:
            self._divisions = required_number(divisions, "divisions")
            if self._divisions < 1e-3:
                raise AccompanistError(f"<divisions> is {divisions.strip()}; it must be above 0")
        self._count_staff(attributes.findtext("staves"))
        self._drums.read_attributes(attributes)
        self._pitches.read_attributes(attributes)
        if meter := read_meter(attributes):
            self._meter = self.meters[self._bar] = meter

    def _count_staff(self, text: str | None) -> int:
        staff = min(max(int(number(text, 1)), 1), MOST_STAVES)
        self._staves = max(self._staves, staff)
        return staff

    def _read_instruction(self, element: Element, offset: float) -> None:
        length = self.content_quarters[-1] or self.rest_quarters[-1]
        if element.tag == "barline":
            self._navigation.read_barline(element, self._bar)
            self.directions.read_fermata(
                element, Place(self._bar, offset), Place(self._bar, offset)
            )
            return
        at_start = offset == 0
        at_end = offset > 0 and offset > length - ROUNDING_QUARTERS
        sound = element if element.tag == "sound" else element.find("sound")
        is_sign = sound is not None and self._navigation.read_sound(sound, self._bar, at_end=at_end)
        if element.tag == "sound":
            self.directions.read_sound(element, Place(self._bar, offset))
            return
        if not is_sign and not self._navigation.read_words(
            words_of(element), self._bar, at_start=at_start, at_end=at_end
        ):
            self._navigation.read_symbols(element, self._bar, at_start=at_start, at_end=at_end)
        if (shift := element.find("offset")) is not None and shift.get("sound") == "yes":
            offset = max(0.0, offset + number(shift.text) / self._divisions)
        self.directions.read_direction(element, Place(self._bar, offset))

    def _read_note(self, element: Element) -> None:
        grace = element.find("grace")
        duration = self._duration(element) if grace is None else 0.0
        if element.find("chord") is None or not self._chords or self._chords[-1].bar != self._bar:
            self._start_chord(element, grace, duration)
        chord = self._chords[-1]
        note = self._make_note(element, chord, duration)
        for notations in element.findall("notations"):
            start = chord.offset_quarters
            end = chord.offset_quarters + duration
            self.directions.read_notations(
                notations, Place(self._bar, start), Place(self._bar, end)
            )
        if note:
            chord.notes.append(note)

    def _start_chord(self, element: Element, grace: Element | None, duration: float) -> None:
        chord = Chord(
            self._bar, self._cursor, (element.findtext("voice") or "1").strip(), grace is not None
        )
        self._chords.append(chord)
        if grace is not None:
            chord.slashed = grace.get("slash") == "yes"
            chord.steals_from_previous = "steal-time-previous" in grace.attrib
        elif self._is_whole_bar_rest(element, duration):
            # Its duration is often wrong, above all in a pickup, so it does not set the bar's length.
            self._cursor = self.rest_quarters[-1] = duration
        else:
            self._advance(duration)
            ends = self.staff_quarters.setdefault(self._bar, {})
            staff = self._count_staff(element.findtext("staff"))
            ends[staff] = max(ends.get(staff, 0.0), self._cursor)

    def _is_whole_bar_rest(self, element: Element, duration: float) -> bool:
        rest = element.find("rest")
        if rest is None or self._cursor:
            return False
        fills_bar = (
            self._meter is not None and duration > self._meter.bar_quarters - ROUNDING_QUARTERS
        )
        return rest.get("measure") == "yes" or fills_bar

    def _make_note(self, element: Element, chord: Chord, duration: float) -> Note | None:
        staff = self._count_staff(element.findtext("staff"))
        written = element.find("pitch")
        if (written is None and element.find("unpitched") is None) or element.get(DOUBLE):
            return None
        if is_slash(element):
            self._doubts.add(self._bar, SILENT_SLASHES)
            return None
        degree = pitch = None
        if written is not None:
            degree, pitch = self._pitches.read_pitch(
                written, element.findtext("accidental", ""), staff
            )
        is_drum = self._drums.is_drum(element, staff)
        if is_drum or pitch is None:
            degree = None
            pitch = self._drums.key(element, pitch)
        elif self._first_transposition is None:
            self._first_transposition = self._pitches.transposition(staff)
        if not 0 <= pitch <= 127:
            self._doubts.add(self._bar, "notes outside MIDI's range are left out")
            return None
        note_id = self._unique_id(element.get("id", "").strip())
        if is_drum:
            self._drum_notes.add(note_id)
        element.set(NOTE_ID, note_id)
        note = Note(
            note_id,
            pitch,
            chord.offset_quarters,
            duration,
            self._bar,
            self._index,
            staff,
            chord.voice,
        )
        if degree is not None and self._pitches.transposition(staff) % 12 == 0:
            note.letter = "CDEFGAB"[degree % 7]
        size = element.find("type")
        cue_sized = size is not None and size.get("size") == "cue" and not chord.is_grace
        note.cue = cue_sized or element.find("cue") is not None
        note.tuplet = element.find("time-modification") is not None
        note.hidden = element.get("print-object") == "no"
        self._read_ties(note, element.findall("tie"))
        for notations in element.findall("notations"):
            self._read_notations(notations, note, chord, degree)
        return note

    def _read_notations(
        self, notations: Element, note: Note, chord: Chord, degree: int | None
    ) -> None:
        self._read_ties(note, notations.findall("tied"))
        for element in notations:
            if element.tag == "arpeggiate":
                note.arpeggio = True
            elif element.tag == "slur":
                chord.slur_signs += [(element.get("number", "1"), element.get("type") != "stop")]
            elif element.tag == "articulations":
                note.articulations += tuple(sign.tag for sign in element)
            elif element.tag == "ornaments" and degree is not None:
                note.ornament = note.ornament or self._pitches.read_ornament(
                    element, degree, note.staff
                )
                chord.opens_tremolo |= element.find("tremolo[@type='start']") is not None

    def _read_ties(self, note: Note, ties: list[Element]) -> None:
        for tie in ties:
            if tie.get("type") in ("start", "continue"):
                self._tie_starts.add(note.id)
            if tie.get("type") in ("stop", "continue"):
                self._tie_stops.add(note.id)

    def _unique_id(self, given: str) -> str:
        """The file's id, unless there is none or an earlier note has it; then one made from the note's place."""
        self._notes_in_bar += 1
        note_id = given
        if not note_id or note_id in self._used_ids:
            note_id = f"p{self._index + 1}-b{self._bar + 1}-n{self._notes_in_bar}"
        while note_id in self._used_ids:
            note_id += "x"
        self._used_ids.add(note_id)
        return note_id
