"""What every mode shares: the loop, the set tempo, and how the notes and the passes went."""

import math
from collections.abc import Callable, Iterable
from typing import Any

from accompanist.follow.observation import Position
from accompanist.playback.timeline import SAME_PLACE, Entry, Span, Timeline
from accompanist.rehearse.choices import FASTEST_SPEED
from accompanist.score.events import Event
from accompanist.score.model import SAME_ONSET_QUARTERS, Note
from accompanist.score.tempo import TempoMap

Tell = Callable[[dict[str, Any]], None]  # passes news on to the page
_NOTES_PER_EXCUSED_MISS = 50
_FEWEST_NOTES = 4
_LATEST_EVENTS = 12  # that a late note may lie behind the furthest


class Course:
    def __init__(self, timeline: Timeline, tell: Tell) -> None:
        self.timeline = timeline
        self._tell = tell
        self._tempos = TempoMap(timeline.score.tempos)
        self.loop: Span | None = None
        self.speed = 1.0
        self.step = 0.0
        self.passes = self.clean_passes = 0
        self.begin_pass()

    def set_loop(self, loop: Span | None) -> None:
        self.loop = loop
        self.passes = 0
        self.clean_passes = 0

    def written_tempo(self, at: float) -> float:
        """In quarters per minute."""
        return self._tempos.quarters_per_minute(
            self.timeline.places[self.timeline.first_place_from(at)].onset_quarters
        )

    def event(self, entry: int) -> Event | None:
        entries = self.timeline.entries
        return self.timeline.events[entries[entry].event] if 0 <= entry < len(entries) else None

    def next_required(self, entry: int) -> int:
        """This entry or the first after it that must be played; past the last, if there is none."""
        while (event := self.event(entry)) and not event.required:
            entry += 1
        return entry

    def first_required(self, at: float) -> int:
        return self.next_required(self.timeline.first_entry_from(at))

    def nearest_entry(self, event: int, at: float) -> int:
        """Of the playings of an event."""
        entries = self.timeline.entries
        playings = self.timeline.entries_of_event[event]
        return min(
            playings,
            key=lambda i: abs(entries[i].at - at),
            default=self.timeline.first_entry_from(at) - 1,
        )

    def at_of(self, entry: int) -> float:
        return self.timeline.entries[entry].at if entry < len(self.timeline.entries) else math.inf

    def pitches_between(self, first_entry: int, last_entry: int) -> set[int]:
        return {
            n.pitch
            for i in range(first_entry, last_entry + 1)
            if (event := self.event(i))
            for n in event.notes
        }

    def begin_pass(self) -> None:
        """The marks of the pass before stay in sight until this one's first note."""
        self._played: set[tuple[int, int]] = set()
        self._wrong_notes = 0
        self._furthest_quarters = math.inf

    @property
    def has_notes(self) -> bool:
        """Whether anything was played in this pass."""
        return self._furthest_quarters < math.inf

    def was_played(self, note: Note) -> bool:
        return _key(note) in self._played

    def mark_right(self, notes: Iterable[Note], reached: Entry) -> None:
        """`notes` are those that one key plays."""
        self._reach(reached)
        for note in notes:
            self._played.add(_key(note))
            self._tell({"type": "mark", "id": note.id, "quarters": note.onset_quarters})

    def mark_wrong(self, pitch: int, reached: Entry) -> None:
        """It is shown beside the nearest note of the entry."""
        self._reach(reached)
        self._wrong_notes += 1
        near = min(
            self.timeline.events[reached.event].notes,
            key=lambda note: (note.hidden, abs(note.pitch - pitch)),
        )
        self._tell(
            {
                "type": "mark",
                "id": near.id,
                "quarters": near.onset_quarters,
                "interval": pitch - near.pitch,
            }
        )

    def mark_followed(self, pitch: int, position: Position, near: Entry) -> None:
        """As the follower has it."""
        reached = self.timeline.entries[self.nearest_entry(position.event, near.at)]
        if not position.matched:
            self.mark_wrong(pitch, reached)
            return
        for event in self.timeline.events[
            max(0, position.event - _LATEST_EVENTS) : position.event + 1
        ]:
            if named := next((note for note in event.notes if note.id == position.note_id), None):
                self.mark_right(notes_of(event, named.pitch), reached)

    def unmark_from(self, entry: Entry) -> None:
        quarters = self.timeline.events[entry.event].onset_quarters
        self._tell({"type": "unmark", "quarters": quarters - SAME_ONSET_QUARTERS})

    def unmark_all(self) -> None:
        self._tell({"type": "unmark", "quarters": 0})

    def end_pass(self) -> bool:
        """Count a pass of the loop. Returns whether the tempo went up."""
        assert self.loop
        entries = self.timeline.entries[self.timeline.first_entry_from(self.loop.start_at) :]
        events = (
            self.timeline.events[entry.event] for entry in entries if self.loop.holds(entry.at)
        )
        required = {
            _key(note)
            for event in events
            if event.required
            for note in event.notes
            if not note.optional
        }
        missed = len(required - self._played)
        is_clean = (
            bool(required)
            and not self._wrong_notes
            and missed <= len(required) // _NOTES_PER_EXCUSED_MISS
        )
        self.passes, self.clean_passes = self.passes + self.has_notes, self.clean_passes + is_clean
        self.begin_pass()
        if is_clean and self.step:
            self.speed = min(
                self.speed + self.step / self.written_tempo(self.loop.start_at), FASTEST_SPEED
            )
        return is_clean and self.step > 0

    def _reach(self, entry: Entry) -> None:
        """To go back wipes the marks from there on. To go back to the start of the loop begins a new pass."""
        quarters = self.timeline.events[entry.event].onset_quarters
        if quarters < self._furthest_quarters - SAME_ONSET_QUARTERS:
            self.unmark_from(entry)
            if (
                self.loop
                and entry.at < self.at_of(self.first_required(self.loop.start_at)) + SAME_PLACE
            ):
                self.passes += len(self._played) >= _FEWEST_NOTES  # it was broken off
                self.begin_pass()
        self._furthest_quarters = quarters


def required_pitches(event: Event | None) -> set[int]:
    return {note.pitch for note in event.notes if not note.optional} if event else set()


def ornament_pitches(event: Event | None) -> set[int]:
    """Those that may be struck any number of times while an event lasts."""
    notes = (*event.notes, *event.running) if event else ()
    return {
        pitch for note in notes if note.ornament for pitch in (note.pitch, *note.ornament.pitches)
    }


def notes_of(event: Event, pitch: int) -> list[Note]:
    return [note for note in event.notes if note.pitch == pitch]


def _key(note: Note) -> tuple[int, int]:
    return round(note.onset_quarters * 48), note.pitch
