"""One <part>, read measure by measure."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

from accompanist.score.bars import ROUNDING_QUARTERS
from accompanist.score.formats.bar_warnings import BarWarnings
from accompanist.score.formats.musicxml.directions import BarOffset, DirectionReader, words_of
from accompanist.score.formats.musicxml.document import number, required_number
from accompanist.score.formats.musicxml.listing import part_name, part_program
from accompanist.score.formats.musicxml.measures import MOST_STAVES, read_meter
from accompanist.score.formats.musicxml.navigation import Navigation
from accompanist.score.formats.musicxml.omissions import SILENT_SLASHES, is_slash, skipped_signs
from accompanist.score.formats.musicxml.percussion import DrumMap
from accompanist.score.formats.musicxml.pitches import PitchContext
from accompanist.score.formats.musicxml.tablature import DOUBLE, marked_tablatures
from accompanist.score.formats.musicxml.voices import StemChord, join_ties, link_chords
from accompanist.score.model import Bar, Form, Meter, Note, Part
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
        warnings: BarWarnings,
    ) -> None:
        self.directions = DirectionReader(index, warnings)
        self.meters: dict[int, Meter] = {}  # by bar, where one is written
        self.content_quarters: list[float] = []  # by bar, not counting whole-bar rests
        self.rest_quarters: list[float] = []  # by bar, its whole-bar rest
        # By bar and staff, where the last note or rest ends.
        self.staff_quarters: dict[int, dict[int, float]] = {}
        self._index = index
        self._element = part
        self._listing = listing
        self._navigation = navigation
        self._used_ids = used_ids
        self._warnings = warnings
        self._drums = DrumMap(listing, part)
        self._drum_notes: set[str] = set()
        self._pitches = PitchContext()
        self._chords: list[StemChord] = []
        self._tie_starts: set[str] = set()
        self._tie_stops: set[str] = set()
        self._divisions = 1.0
        self._staves = 1
        self._syllables = 0
        self._meter: Meter | None = None
        self._first_transposition: int | None = None  # None until a pitched note is read
        self._bar = -1
        self._cursor = 0.0
        self._notes_in_bar = 0

    def read(self) -> None:
        for measure in self._element.iterfind("measure"):
            self._read_measure(measure)
        if self._first_transposition is not None:
            self._leave_out_drums()

    def _read_measure(self, measure: Element) -> None:
        self._bar += 1
        self._cursor = 0.0
        self._notes_in_bar = 0
        self.content_quarters.append(0.0)
        self.rest_quarters.append(0.0)
        self._pitches.start_bar()
        self._syllables += len(measure.findall("note[lyric]"))
        for text in skipped_signs(measure):
            self._warnings.add(self._bar, text)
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
        # These come last, since their meaning depends on whether they stand at the bar's end.
        for element, offset in instructions:
            self._read_instruction(element, offset)

    def part(self) -> Part:
        has_notes = any(chord.notes for chord in self._chords)
        return Part(
            name=part_name(self._listing, self._index),
            staves=self._staves,
            transposition=self._first_transposition or 0,
            percussion=has_notes and self._first_transposition is None,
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
            if note.bar in jumped_to and note.onset_quarters == bars[note.bar].onset_quarters:
                note.tied_over_jump = note.id in self._tie_stops
        return notes

    def _leave_out_drums(self) -> None:
        """A part sounds on one channel, where a drum's number would be a pitch."""
        if not self._drum_notes:
            return
        warning = "unpitched notes in a part that also has pitched ones are not played"
        for chord in self._chords:
            pitched = [note for note in chord.notes if note.id not in self._drum_notes]
            if len(pitched) < len(chord.notes):
                self._warnings.add(chord.bar, warning)
                chord.notes = pitched

    def _duration(self, element: Element) -> float:
        duration = required_number(element.findtext("duration", "0"), "duration")
        return max(0.0, duration) / self._divisions

    def _advance(self, quarters: float) -> None:
        self._cursor = round(self._cursor + quarters, 9)
        self.content_quarters[-1] = max(self.content_quarters[-1], self._cursor)

    def _read_attributes(self, attributes: Element) -> None:
        divisions = attributes.findtext("divisions")
        if divisions is not None:
            self._divisions = required_number(divisions, "divisions")
            if self._divisions < 1e-3:
                raise AccompanistError(f"<divisions> is {divisions.strip()}; it must be above 0")
        self._count_staff(attributes.findtext("staves"))
        self._drums.read_attributes(attributes)
        self._pitches.read_attributes(attributes)
        if meter := read_meter(attributes):
            self._meter = meter
            self.meters[self._bar] = meter

    def _count_staff(self, text: str | None) -> int:
        staff = min(max(int(number(text, 1)), 1), MOST_STAVES)
        self._staves = max(self._staves, staff)
        return staff

    def _read_instruction(self, element: Element, offset: float) -> None:
        place = BarOffset(self._bar, offset)
        if element.tag == "barline":
            self._navigation.read_barline(element, self._bar)
            self.directions.read_fermata(element, place, place)
            return
        self._read_navigation(element, offset)
        if element.tag == "sound":
            self.directions.read_sound(element, place)
            return
        shift = element.find("offset")
        if shift is not None and shift.get("sound") == "yes":
            place = BarOffset(self._bar, max(0.0, offset + number(shift.text) / self._divisions))
        self.directions.read_direction(element, place)

    def _read_navigation(self, element: Element, offset: float) -> None:
        """From a <sound> if that has a sign, else from a <direction>'s words, else its symbols."""
        bar = self._bar
        length = self.content_quarters[-1] or self.rest_quarters[-1]
        at_start = offset == 0
        at_end = offset > 0 and offset > length - ROUNDING_QUARTERS
        sound = element if element.tag == "sound" else element.find("sound")
        is_read = sound is not None and self._navigation.read_sound(sound, bar, at_end=at_end)
        if is_read or element.tag == "sound":
            return
        words = words_of(element)
        if not self._navigation.read_words(words, bar, at_start=at_start, at_end=at_end):
            self._navigation.read_symbols(element, bar, at_start=at_start, at_end=at_end)

    def _read_note(self, element: Element) -> None:
        grace = element.find("grace")
        duration = self._duration(element) if grace is None else 0.0
        if element.find("chord") is None or not self._chords or self._chords[-1].bar != self._bar:
            self._start_chord(element, grace, duration)
        chord = self._chords[-1]
        note = self._make_note(element, chord, duration)
        for notations in element.findall("notations"):
            start = BarOffset(self._bar, chord.offset_quarters)
            end = BarOffset(self._bar, chord.offset_quarters + duration)
            self.directions.read_notations(notations, start, end)
        if note:
            chord.notes.append(note)

    def _start_chord(self, element: Element, grace: Element | None, duration: float) -> None:
        voice = (element.findtext("voice") or "1").strip()
        chord = StemChord(self._bar, self._cursor, voice, is_grace=grace is not None)
        self._chords.append(chord)
        if grace is not None:
            chord.slashed = grace.get("slash") == "yes"
            chord.steals_from_previous = "steal-time-previous" in grace.attrib
        elif self._is_whole_bar_rest(element, duration):
            # Its duration is often wrong, above all in a pickup, so it does not size the bar.
            self.rest_quarters[-1] = duration
            self._cursor = duration
        else:
            self._advance(duration)
            ends = self.staff_quarters.setdefault(self._bar, {})
            staff = self._count_staff(element.findtext("staff"))
            ends[staff] = max(ends.get(staff, 0.0), self._cursor)

    def _is_whole_bar_rest(self, element: Element, duration: float) -> bool:
        rest = element.find("rest")
        if rest is None or self._cursor:
            return False
        if rest.get("measure") == "yes":
            return True
        return self._meter is not None and duration > self._meter.bar_quarters - ROUNDING_QUARTERS

    def _make_note(self, element: Element, chord: StemChord, duration: float) -> Note | None:
        staff = self._count_staff(element.findtext("staff"))
        written = element.find("pitch")
        if (written is None and element.find("unpitched") is None) or element.get(DOUBLE):
            return None
        if is_slash(element):
            self._warnings.add(self._bar, SILENT_SLASHES)
            return None
        degree = None
        pitch = None
        if written is not None:
            accidental = element.findtext("accidental", "")
            degree, pitch = self._pitches.read_pitch(written, accidental, staff)
        is_drum = self._drums.is_drum(element, staff)
        if is_drum or pitch is None:
            degree = None
            pitch = self._drums.key(element, pitch)
        elif self._first_transposition is None:
            self._first_transposition = self._pitches.transposition(staff)
        if not 0 <= pitch <= 127:
            self._warnings.add(self._bar, "notes outside MIDI's range are left out")
            return None
        note_id = self._unique_id(element.get("id", "").strip())
        if is_drum:
            self._drum_notes.add(note_id)
        element.set(NOTE_ID, note_id)
        onset = chord.offset_quarters
        note = Note(note_id, pitch, onset, duration, self._bar, self._index, staff, chord.voice)
        self._read_details(element, note, chord, degree)
        return note

    def _read_details(
        self, element: Element, note: Note, chord: StemChord, degree: int | None
    ) -> None:
        """All but the pitch and the time. `degree` is None for a drum."""
        if degree is not None and self._pitches.transposition(note.staff) % 12 == 0:
            note.letter = "CDEFGAB"[degree % 7]
        value = element.find("type")
        is_cue_sized = value is not None and value.get("size") == "cue" and not chord.is_grace
        note.cue = is_cue_sized or element.find("cue") is not None
        note.tuplet = element.find("time-modification") is not None
        note.hidden = element.get("print-object") == "no"
        self._read_ties(note, element.findall("tie"))
        for notations in element.findall("notations"):
            self._read_notations(notations, note, chord, degree)

    def _read_notations(
        self, notations: Element, note: Note, chord: StemChord, degree: int | None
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
                if note.ornament is None:
                    note.ornament = self._pitches.read_ornament(element, degree, note.staff)
                chord.opens_tremolo |= element.find("tremolo[@type='start']") is not None

    def _read_ties(self, note: Note, ties: list[Element]) -> None:
        for tie in ties:
            if tie.get("type") in ("start", "continue"):
                self._tie_starts.add(note.id)
            if tie.get("type") in ("stop", "continue"):
                self._tie_stops.add(note.id)

    def _unique_id(self, given: str) -> str:
        """The file's id, if there is one and it is new. Otherwise one is made from the place."""
        self._notes_in_bar += 1
        note_id = given
        if not note_id or note_id in self._used_ids:
            note_id = f"p{self._index + 1}-b{self._bar + 1}-n{self._notes_in_bar}"
        while note_id in self._used_ids:
            note_id += "x"
        self._used_ids.add(note_id)
        return note_id
