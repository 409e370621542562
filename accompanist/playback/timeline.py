"""Both parts on one timeline, in the written order of play.

A position `at` is in seconds at the written tempo, from the start of that order. So a note in a
repeated bar has several. A *place* is an onset of either part, an *entry* is one of the soloist's,
and a *chord* is one of the accompaniment's.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby
from typing import NamedTuple

import numpy as np

from accompanist.playback.ornaments import GRACE_SECONDS, spell_out
from accompanist.playback.tones import Tone, ToneMaker
from accompanist.score.events import Event, group_by_onset
from accompanist.score.markings.dynamics import WrittenVelocities
from accompanist.score.markings.tempo import TempoMap
from accompanist.score.model import Bar, Note, Score
from accompanist.score.order.unfolding import Unfolding

SAME_PLACE = 0.003  # written seconds
_MOST_FERMATA_QUARTERS = 2.0  # that a fermata adds


class Place(NamedTuple):
    """Where a note of either part begins."""

    at: float
    bar: int
    onset_quarters: float  # in the score as written
    played_quarters: float  # in the order of play
    beat_seconds: float  # written


class Span(NamedTuple):
    start_at: float
    end_at: float

    def holds(self, at: float) -> bool:
        return self.start_at - SAME_PLACE < at < self.end_at - SAME_PLACE


WHOLE_PIECE = Span(0.0, math.inf)


class Visit(NamedTuple):
    """One playing of a bar."""

    bar: int
    at: float
    end_at: float


@dataclass(frozen=True, slots=True)
class Chord:
    """Notes that the accompaniment strikes together."""

    at: float
    place: int
    lead_seconds: float  # grace notes come this long before their place, whatever the tempo
    tones: tuple[Tone, ...]

    @property
    def roll_seconds(self) -> float:
        """From the first note of an arpeggio to its last."""
        rolled = (tone.figure for tone in self.tones if tone.figure and tone.note.arpeggio)
        return max((figure.delay_seconds for figure in rolled), default=0.0)


@dataclass(frozen=True, slots=True)
class Entry:
    """One playing of one of the soloist's events."""

    at: float
    place: int
    event: int
    beat_seconds: float  # written
    written_velocity: float
    after_fermata: bool  # the first that must be played, within a bar of one
    at_fork: bool  # on the first beat after a repeat or jump that may be taken or left


class _Written(NamedTuple):
    """An event of the soloist's, or else a chord of the accompaniment's."""

    bar: int
    onset_quarters: float
    event: int | None
    lead_seconds: float = 0.0
    tones: tuple[Tone, ...] = ()


class _FermataTime:
    """Written seconds, with time added at the end of each fermata."""

    def __init__(self, score: Score) -> None:
        self._tempo_map = TempoMap(score.tempos)
        added: dict[float, float] = {}
        for mark in score.marks:
            if mark.kind == "fermata":
                written_quarters = mark.end_quarters - mark.onset_quarters
                quarters = min(max(written_quarters, 1.0), _MOST_FERMATA_QUARTERS)
                seconds = quarters * 60 / self._tempo_map.quarters_per_minute(mark.onset_quarters)
                end = round(mark.end_quarters, 2)
                added[end] = max(added.get(end, 0.0), seconds)
        self._ends = sorted(added)
        self._sums = [0.0, *accumulate(added[end] for end in self._ends)]

    def seconds(self, onset_quarters: float) -> float:
        held_seconds = self._sums[self._passed(onset_quarters)]
        return self._tempo_map.written_seconds(onset_quarters) + held_seconds

    def beat_seconds(self, bar: Bar, onset_quarters: float) -> float:
        return bar.meter.beat_quarters * 60 / self._tempo_map.quarters_per_minute(onset_quarters)

    def fermata_between(self, after_quarters: float, until_quarters: float) -> bool:
        return self._passed(until_quarters) > self._passed(after_quarters)

    def _passed(self, onset_quarters: float) -> int:
        return bisect_right(self._ends, onset_quarters + 0.01)


class Timeline:
    def __init__(self, score: Score, events: Sequence[Event], others: Sequence[Note]) -> None:
        self.score = score
        self.events = events
        self._time = _FermataTime(score)
        self.unfolding = Unfolding(score, written_seconds=self._time.seconds)
        barlines = self.unfolding.barline_seconds.tolist()
        self.visits = list(map(Visit, score.form.played_bars, barlines, barlines[1:]))
        self.places: list[Place] = []
        self.chords: list[Chord] = []
        self.entries: list[Entry] = []
        self.entries_of_event: list[list[int]] = [[] for _ in events]
        solo_parts = {event.notes[0].part for event in events}
        self.is_other_hand = any(note.part in solo_parts for note in others)
        written = [
            _Written(event.bar, event.onset_quarters, index) for index, event in enumerate(events)
        ]
        written += self._chords(others)
        written.sort(key=lambda item: (item.bar, item.onset_quarters))
        self._unfold(written)
        self.ats = np.array([place.at for place in self.places])
        self._chord_ats = [chord.at for chord in self.chords]
        self.last_chord_at = max(self._chord_ats, default=0.0)

    def opens_alone(self, at: float) -> bool:
        """Whether the accompaniment has the first note from a position on."""
        chord = self.first_chord_from(at)
        entry = self.first_entry_from(at)
        if chord == len(self.chords):
            return False
        return entry == len(self.entries) or self.chords[chord].place < self.entries[entry].place

    def first_place_from(self, at: float) -> int:
        """The last of all, if none follows."""
        return min(int(self.ats.searchsorted(at - SAME_PLACE)), len(self.ats) - 1)

    def visit_at(self, at: float) -> Visit:
        begun = bisect_right(self.visits, at + SAME_PLACE, key=lambda visit: visit.at)
        return self.visits[max(0, begun - 1)]

    def first_entry_from(self, at: float) -> int:
        return bisect_right(self.entries, at - SAME_PLACE, key=lambda entry: entry.at)

    def first_chord_from(self, at: float) -> int:
        return bisect_right(self._chord_ats, at - SAME_PLACE)

    def beats(self, span: Span) -> Iterator[tuple[float, int]]:
        """The position of each beat, and its number in the bar."""
        for index, visit in enumerate(self.visits):
            if visit.end_at > span.start_at and visit.at < span.end_at:
                for beat in self.unfolding.beats(index):
                    if span.holds(beat.played_seconds):
                        yield beat.played_seconds, beat.number

    def _unfold(self, written: Sequence[_Written]) -> None:
        """Fill `places`, `chords` and `entries`."""
        velocities = WrittenVelocities(self.score)
        visits, items = self.unfolding.lay_out(np.array([item.bar for item in written], np.int64))
        onsets = np.array([item.onset_quarters for item in written])[items]
        played_quarters = self.unfolding.played_quarters(visits, onsets).tolist()
        shifts = self.unfolding.shift_seconds.tolist()
        fork_ats = self._latest_forks()
        last_required_onset = 0.0
        for visit, index, quarters in zip(
            visits.tolist(), items.tolist(), played_quarters, strict=True
        ):
            item = written[index]
            bar = self.score.bars[item.bar]
            onset = item.onset_quarters
            at = self._time.seconds(onset) + shifts[visit]
            beat_seconds = self._time.beat_seconds(bar, onset)
            if self.places and at - self.places[-1].at < SAME_PLACE:
                # Grace notes that close a bar stand at the next bar's first place.
                at = self.places.pop().at
            place = len(self.places)
            self.places.append(Place(at, item.bar, onset, quarters, beat_seconds))
            if item.event is None:
                self.chords.append(Chord(at, place, item.lead_seconds, item.tones))
                continue
            event = self.events[item.event]
            since = max(last_required_onset, onset - bar.meter.bar_quarters)
            after_fermata = self._time.fermata_between(since, onset)
            at_fork = abs(fork_ats[visit] - at) < SAME_PLACE
            velocity = velocities.of(event.notes[-1])
            self.entries_of_event[item.event].append(len(self.entries))
            self.entries.append(
                Entry(at, place, item.event, beat_seconds, velocity, after_fermata, at_fork)
            )
            if event.required:
                last_required_onset = onset

    def _latest_forks(self) -> list[float]:
        """For each visit, the last barline up to its start at which a repeat or jump is written."""
        forks = [-math.inf]
        for visit in self.visits:
            goes_straight_on = self.score.form.next_bars[visit.bar] == (visit.bar + 1,)
            forks.append(forks[-1] if goes_straight_on else visit.end_at)
        return forks

    def _chords(self, others: Sequence[Note]) -> Iterator[_Written]:
        """The accompaniment as written."""
        solo = {_onset_and_pitch(note): note for event in self.events for note in event.notes}
        played = [
            note
            for note in spell_out(others)
            if not _is_soloists(note, solo.get(_onset_and_pitch(note)))
        ]
        maker = ToneMaker(self.score, played, self._time.seconds)
        for group in group_by_onset(played):
            first = group[0]
            in_order = sorted(group, key=_grace_steps, reverse=True)
            for steps, notes in groupby(in_order, _grace_steps):
                tones = maker.tones([*notes])
                yield _Written(first.bar, first.onset_quarters, None, steps * GRACE_SECONDS, tones)


def _onset_and_pitch(note: Note) -> tuple[float, int]:
    return round(note.onset_quarters, 2), note.pitch


def _is_soloists(note: Note, unison: Note | None) -> bool:
    """A key that both hands share, and a cue of the solo, are left to the soloist."""
    if unison is None or unison.optional:
        return False
    return note.optional or note.part == unison.part


def _grace_steps(note: Note) -> int:
    return note.grace.steps_before if note.grace else 0
