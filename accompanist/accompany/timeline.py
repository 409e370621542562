"""Both parts on one timeline, in the written order of play.

A place `at` is in written seconds from the start of that order, so a repeated bar has several.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby

from accompanist.accompany.touch import WrittenVelocities, length_share
from accompanist.score.events import Event, group_by_onset
from accompanist.score.model import Bar, Note, Score
from accompanist.score.tempo import TempoMap

SAME_PLACE = 0.003  # written seconds
_MOST_FERMATA_QUARTERS = 2.0  # that a fermata adds
GRACE_SECONDS = 0.07  # from one of the accompaniment's grace notes to the next


@dataclass(frozen=True, slots=True)
class Tone:
    pitch: int
    percussion: bool
    written_velocity: float
    written_seconds: float
    length_share: float  # for how much of that the key is held
    tied: bool  # if its key is down, it stays down


@dataclass(frozen=True, slots=True)
class Chord:
    """Notes that the accompaniment strikes together."""

    at: float
    lead_seconds: float  # grace notes come this long before their place, whatever the tempo
    bar: int
    tones: tuple[Tone, ...]


@dataclass(frozen=True, slots=True)
class Entry:
    """One playing of one of the soloist's events."""

    at: float
    event: int
    beat_seconds: float  # written
    written_velocity: float
    after_fermata: bool  # the first that must be played, within a bar of one
    at_fork: bool  # on the first beat after a repeat or jump that may be taken or left


class _HeldTime:
    """Written seconds, with time added at the end of each fermata."""

    def __init__(self, score: Score) -> None:
        self._tempo_map = TempoMap(score.tempos)
        added: dict[float, float] = {}
        for mark in score.marks:
            if mark.kind == "fermata":
                quarters = min(max(mark.end_quarters - mark.onset_quarters, 1.0), _MOST_FERMATA_QUARTERS)
                seconds = quarters * 60 / self._tempo_map.quarters_per_minute(mark.onset_quarters)
                end = round(mark.end_quarters, 2)
                added[end] = max(added.get(end, 0.0), seconds)
        self._ends = sorted(added)
        self._sums = [0.0, *accumulate(added[end] for end in self._ends)]

    def seconds(self, onset_quarters: float) -> float:
        return self._tempo_map.written_seconds(onset_quarters) + self._sums[self._passed(onset_quarters)]

    def beat_seconds(self, bar: Bar, onset_quarters: float) -> float:
        return bar.meter.beat_quarters * 60 / self._tempo_map.quarters_per_minute(onset_quarters)

    def fermata_between(self, after_quarters: float, until_quarters: float) -> bool:
        return self._passed(until_quarters) > self._passed(after_quarters)

    def _passed(self, onset_quarters: float) -> int:
        return bisect_right(self._ends, onset_quarters + 0.01)


class Timeline:
    def __init__(self, score: Score, events: Sequence[Event], others: Sequence[Note]) -> None:
        self._score, self._time, self._velocities = score, _HeldTime(score), WrittenVelocities(score)
        self.chords: list[Chord] = []
        self.entries: list[Entry] = []
        self.entries_of_event: list[list[int]] = [[] for _ in events]
        chords_by_bar = {bar: list(chords) for bar, chords in groupby(self._chords(events, others), lambda c: c.bar)}
        events_by_bar = {bar: list(found) for bar, found in groupby(range(len(events)), lambda i: events[i].bar)}

        bar_at, fork_at, last_chord_quarters = 0.0, -1.0, 0.0
        for index in score.form.played_bars:
            bar = score.bars[index]
            shift = bar_at - self._time.seconds(bar.onset_quarters)
            self.chords += [Chord(c.at + shift, c.lead_seconds, index, c.tones) for c in chords_by_bar.get(index, ())]
            for i in events_by_bar.get(index, ()):
                onset, velocity = events[i].onset_quarters, self._velocities.of(events[i].notes[-1])
                at, beat = self._time.seconds(onset) + shift, self._time.beat_seconds(bar, onset)
                held = self._time.fermata_between(max(last_chord_quarters, onset - bar.meter.bar_quarters), onset)
                self.entries_of_event[i].append(len(self.entries))
                self.entries.append(Entry(at, i, beat, velocity, held, abs(fork_at - at) < SAME_PLACE))
                last_chord_quarters = onset if events[i].required else last_chord_quarters
            bar_at = self._time.seconds(bar.end_quarters) + shift
            if score.form.next_bars[index] != (index + 1,):
                fork_at = bar_at
        self._chord_places = [chord.at for chord in self.chords]
        self.last_chord_at = max(self._chord_places, default=0.0)

    @property
    def has_introduction(self) -> bool:
        return bool(self.chords) and (not self.entries or self.chords[0].at < self.entries[0].at - SAME_PLACE)

    def first_chord_from(self, at: float) -> int:
        return bisect_right(self._chord_places, at - SAME_PLACE)

    def _chords(self, events: Sequence[Event], others: Sequence[Note]) -> Iterator[Chord]:
        """The accompaniment as written. A key that both hands share, and a cue of the solo, are the soloist's."""
        solo = {(round(note.onset_quarters, 2), note.pitch): note for event in events for note in event.notes}
        twins = ((note, solo.get((round(note.onset_quarters, 2), note.pitch))) for note in others)
        played = [n for n, twin in twins if not twin or twin.optional or not (n.optional or n.part == twin.part)]
        for group in group_by_onset(played):
            at = self._time.seconds(group[0].onset_quarters)
            for steps, notes in groupby(sorted(group, key=_grace_steps, reverse=True), _grace_steps):
                # Two voices may share a key; the longer note holds it.
                tones = sorted(map(self._tone, notes), key=lambda tone: tone.written_seconds)
                unique = {(tone.percussion, tone.pitch): tone for tone in tones}
                yield Chord(at, steps * GRACE_SECONDS, group[0].bar, tuple(unique[key] for key in sorted(unique)))

    def _tone(self, note: Note) -> Tone:
        written = self._time.seconds
        seconds = written(note.end_quarters) - written(note.onset_quarters)
        percussion = self._score.parts[note.part].percussion
        return Tone(note.pitch, percussion, self._velocities.of(note), seconds, length_share(note), note.tied_over_jump)


def _grace_steps(note: Note) -> int:
    return note.grace.steps_before if note.grace else 0
