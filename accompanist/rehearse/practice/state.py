"""What every mode shares: the loop, the set tempo, the marks on the notes, and the passes."""

import math
from collections.abc import Iterable

from accompanist.follow.observation import Position
from accompanist.playback.timeline import SAME_PLACE, Entry, Span, Timeline
from accompanist.rehearse.choices import FASTEST_SPEED
from accompanist.rehearse.practice.pitches import notes_of
from accompanist.rehearse.protocol import Publish, Update
from accompanist.score.events import Event
from accompanist.score.markings.tempo import TempoMap
from accompanist.score.model import SAME_ONSET_QUARTERS, Note

_NOTES_PER_EXCUSED_MISS = 50
_FEWEST_NOTES_IN_A_PASS = 4
_MOST_EVENTS_LATE = 12  # how far a late note may lie behind the follower's position

_NoteKey = tuple[int, int]  # onset and pitch: notes in unison share one


class PracticeState:
    """It outlives a change of mode. A pass is one time through the loop."""

    def __init__(self, timeline: Timeline, publish: Publish) -> None:
        self.timeline = timeline
        self._publish = publish
        self._tempos = TempoMap(timeline.score.tempos)
        self.loop: Span | None = None
        self.speed = 1.0  # as a share of the written tempo
        self.step = 0.0  # quarter notes per minute that a clean pass adds
        self.passes = 0
        self.clean_passes = 0
        self._played: set[_NoteKey] = set()
        self._wrong_notes = 0
        self._reached_quarters = math.inf

    # Looking things up on the timeline

    def written_tempo(self, at: float) -> float:
        """In quarter notes per minute."""
        place = self.timeline.places[self.timeline.first_place_from(at)]
        return self._tempos.quarters_per_minute(place.onset_quarters)

    def event(self, entry: int) -> Event | None:
        entries = self.timeline.entries
        return self.timeline.events[entries[entry].event] if 0 <= entry < len(entries) else None

    def at_of(self, entry: int) -> float:
        entries = self.timeline.entries
        return entries[entry].at if entry < len(entries) else math.inf

    def next_required(self, entry: int) -> int:
        """The first entry from this one on that must be played; past the last, if none must."""
        while (event := self.event(entry)) and not event.required:
            entry += 1
        return entry

    def first_required(self, at: float) -> int:
        return self.next_required(self.timeline.first_entry_from(at))

    def nearest_entry(self, event: int, at: float) -> int:
        """The playing of an event that is nearest to a position. A repeated event has several."""
        playings = self.timeline.entries_of_event[event]
        if not playings:
            return self.timeline.first_entry_from(at) - 1
        return min(playings, key=lambda entry: abs(self.at_of(entry) - at))

    def pitches_between(self, first_entry: int, last_entry: int) -> set[int]:
        events = map(self.event, range(first_entry, last_entry + 1))
        return {note.pitch for event in events if event for note in event.notes}

    # Marking notes

    def was_played(self, note: Note) -> bool:
        return _note_key(note) in self._played

    def mark_right(self, notes: Iterable[Note], reached: Entry) -> None:
        """`notes` are those that one key plays."""
        self._move_to(reached)
        for note in notes:
            self._played.add(_note_key(note))
            self._publish(_mark(note))

    def mark_wrong(self, pitch: int, reached: Entry) -> None:
        """The page shows a wrong key beside the nearest visible note of the entry."""
        self._move_to(reached)
        self._wrong_notes += 1
        notes = self.timeline.events[reached.event].notes
        near = min(notes, key=lambda note: (note.hidden, abs(note.pitch - pitch)))
        self._publish(_mark(near) | {"interval": pitch - near.pitch})

    def mark_followed(self, pitch: int, position: Position, near: Entry) -> None:
        """Mark a key as right or wrong, as the follower judged it."""
        reached = self.timeline.entries[self.nearest_entry(position.event, near.at)]
        if not position.matched:
            self.mark_wrong(pitch, reached)
            return
        earliest = max(0, position.event - _MOST_EVENTS_LATE)
        for event in self.timeline.events[earliest : position.event + 1]:
            matched = next((note for note in event.notes if note.id == position.note_id), None)
            if matched:
                self.mark_right(notes_of(event, matched.pitch), reached)

    def unmark_from(self, entry: Entry) -> None:
        quarters = self.timeline.events[entry.event].onset_quarters
        self._publish({"type": "unmark", "quarters": quarters - SAME_ONSET_QUARTERS})

    def unmark_all(self) -> None:
        self._publish({"type": "unmark", "quarters": 0})

    def _move_to(self, entry: Entry) -> None:
        """Going back wipes the marks from there on. At the loop's start it begins a new pass."""
        quarters = self.timeline.events[entry.event].onset_quarters
        if quarters < self._reached_quarters - SAME_ONSET_QUARTERS:
            self.unmark_from(entry)
            if self._opens_loop(entry):
                # A pass that was broken off counts, though not as a clean one.
                if len(self._played) >= _FEWEST_NOTES_IN_A_PASS:
                    self.passes += 1
                self.begin_pass()
        self._reached_quarters = quarters

    def _opens_loop(self, entry: Entry) -> bool:
        if self.loop is None:
            return False
        return entry.at < self.at_of(self.first_required(self.loop.start_at)) + SAME_PLACE

    # Counting passes

    def set_loop(self, loop: Span | None) -> None:
        self.loop = loop
        self.passes = 0
        self.clean_passes = 0

    def begin_pass(self) -> None:
        """The marks of the pass before stay in sight until this one's first note."""
        self._played = set()
        self._wrong_notes = 0
        # From here, any first note counts as going back, and so wipes the old marks.
        self._reached_quarters = math.inf

    @property
    def has_notes(self) -> bool:
        """Whether anything was played in this pass."""
        return self._reached_quarters < math.inf

    def end_pass(self) -> bool:
        """Count a pass of the loop. Returns whether the tempo went up."""
        assert self.loop
        is_clean = self._is_clean(self.loop)
        if self.has_notes:
            self.passes += 1
        if is_clean:
            self.clean_passes += 1
        self.begin_pass()
        if not (is_clean and self.step):
            return False
        faster = self.speed + self.step / self.written_tempo(self.loop.start_at)
        self.speed = min(faster, FASTEST_SPEED)
        return True

    def _is_clean(self, loop: Span) -> bool:
        required: set[_NoteKey] = set()
        for entry in self.timeline.entries[self.timeline.first_entry_from(loop.start_at) :]:
            event = self.timeline.events[entry.event]
            if loop.holds(entry.at) and event.required:
                required.update(_note_key(note) for note in event.notes if not note.optional)
        if not required or self._wrong_notes:
            return False
        return len(required - self._played) <= len(required) // _NOTES_PER_EXCUSED_MISS


def _mark(note: Note) -> Update:
    return {"type": "mark", "id": note.id, "quarters": note.onset_quarters}


def _note_key(note: Note) -> _NoteKey:
    return round(note.onset_quarters * 48), note.pitch
