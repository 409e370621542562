"""A simulated soloist, with rubato, a wrong note and a restart."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from mido import Message

from accompanist.accompany.output.count_in import count_in
from accompanist.midi.performance import SOLOIST_CHANNEL, Performance, TimedMessage
from accompanist.playback.mix import Mix
from accompanist.playback.ornaments import GRACE_SECONDS
from accompanist.playback.timeline import WHOLE_PIECE, Entry, Span, Timeline
from accompanist.score.events import Event, build_events
from accompanist.score.model import Score
from accompanist.score.parts.solo import split_notes
from accompanist.settings.model import Settings
from accompanist.support.errors import AccompanistError

_RUBATO = 0.16  # how far the tempo swings either way
_PHRASE_BEATS = 24
_UNEVENNESS_SECONDS = 0.008
_PAUSE_SECONDS = 3.0
_BARS_GONE_BACK = 3
_LONGEST_NOTE_BEATS = 4
_HELD_SHARE = 0.85
# As shares of the way through.
_WRONG_NOTE_AT = 0.15
_STOP_AT = 0.35

IncidentKind = Literal["start", "wrong note", "stop", "restart", "end"]


class Incident(NamedTuple):
    seconds: float
    kind: IncidentKind
    bar: int  # index into Score.bars


class SimulatedOnset(NamedTuple):
    seconds: float
    bar: int
    due_pitches: frozenset[int]  # what the accompaniment has at the same place


@dataclass(frozen=True)
class Simulation:
    take: Performance
    incidents: tuple[Incident, ...]
    onsets: tuple[SimulatedOnset, ...]  # of the soloist's chords


class _KeyPress(NamedTuple):
    pitch: int
    seconds: float
    length_seconds: float


def simulate_soloist(
    score: Score, settings: Settings, *, seed: int = 0, span: Span = WHOLE_PIECE
) -> Simulation:
    """Plays the written order. It comes in on time after a lead-in that began at 0 seconds."""
    solo, accompaniment = split_notes(score, settings.piece.solo)
    events = build_events(solo)
    mix = Mix(score, accompaniment, settings)
    timeline = Timeline(score, events, accompaniment)
    entries = _entries_to_play(timeline, span)
    route, incident_kinds = _route([events[entry.event].bar for entry in entries])
    written_tempo = score.tempos[0].quarters_per_minute
    mean_stretch = written_tempo / (settings.piece.tempo or written_tempo)

    rng = random.Random(seed)
    seconds = _first_onset(timeline, settings, span, entries[0], mean_stretch)
    messages = []
    incidents = []
    onsets = []
    for step, index in enumerate(route.entries):
        entry = entries[index]
        event = events[entry.event]
        phrase_seconds = entry.beat_seconds * _PHRASE_BEATS
        swing = math.sin(2 * math.pi * (entry.at - entries[0].at) / phrase_seconds)
        stretch = mean_stretch * (1 - _RUBATO * swing)
        is_last = index + 1 == len(entries)
        ioi = 2 * entry.beat_seconds if is_last else (entries[index + 1].at - entry.at) * stretch
        onset = seconds + rng.gauss(0, _UNEVENNESS_SECONDS)
        velocity = round(entry.written_velocity + 8 + 10 * swing + rng.gauss(0, 3))
        length = min(ioi, _LONGEST_NOTE_BEATS * entry.beat_seconds)
        kind = incident_kinds.get(step)
        for press in _key_presses(event, onset, length, is_wrong=kind == "wrong note"):
            messages += _messages(press, velocity, settings.piece.transpose)
        if kind:
            incidents.append(Incident(onset, kind, event.bar))
        if not event.grace_steps:
            onsets.append(SimulatedOnset(onset, event.bar, _due_pitches(timeline, mix, entry)))
        seconds += ioi + (_PAUSE_SECONDS if step == route.stop else 0)
    messages.sort(key=lambda timed: timed.seconds)
    return Simulation(Performance(tuple(messages)), tuple(incidents), tuple(onsets))


class _Route(NamedTuple):
    entries: list[int]  # in the order in which they are played
    stop: int  # the step after which the soloist stops and goes back


def _entries_to_play(timeline: Timeline, span: Span) -> list[Entry]:
    inside = [entry for entry in timeline.entries if span.holds(entry.at)]
    if not inside:
        raise AccompanistError("your part has no notes in these bars")
    return [entry for entry in inside if not timeline.events[entry.event].optional] or inside


def _route(bars: Sequence[int]) -> tuple[_Route, dict[int, IncidentKind]]:
    """From the bar of each entry: the way through them, and what happens at which step."""
    stop = int(len(bars) * _STOP_AT)
    bar_starts = [step for step in range(stop + 1) if step == 0 or bars[step] != bars[step - 1]]
    restart = bar_starts[-_BARS_GONE_BACK:][0]
    entries = [*range(stop + 1), *range(restart, len(bars))]
    kinds: dict[int, IncidentKind] = {
        int(len(bars) * _WRONG_NOTE_AT): "wrong note",
        stop: "stop",
        stop + 1: "restart",
        0: "start",
        len(entries) - 1: "end",
    }
    return _Route(entries, stop), kinds


def _first_onset(
    timeline: Timeline, settings: Settings, span: Span, first: Entry, stretch: float
) -> float:
    place = timeline.first_place_from(span.start_at)
    clicks = count_in(timeline, settings.accompanying.count_in, place)
    counting = max((click.written_seconds_before for click in clicks), default=0.0)
    waiting = (counting + first.at - timeline.places[place].at) * stretch
    return waiting + settings.devices.latency / 1000 if waiting else 1.0


def _due_pitches(timeline: Timeline, mix: Mix, entry: Entry) -> frozenset[int]:
    first = timeline.first_chord_from(entry.at)
    end = timeline.first_chord_from(entry.at + 0.01)
    chords = [chord for chord in timeline.chords[first:end] if not chord.lead_seconds]
    routed = [(tone.note, mix.route(tone.note)) for chord in chords for tone in chord.tones]
    return frozenset(note.pitch + route.semitones for note, route in routed if route.volume)


def _key_presses(event: Event, onset: float, length: float, *, is_wrong: bool) -> list[_KeyPress]:
    presses = []
    for note in {note.pitch: note for note in event.notes}.values():
        if note.grace:
            seconds = onset - note.grace.steps_before * GRACE_SECONDS
            presses.append(_KeyPress(note.pitch, seconds, GRACE_SECONDS))
            continue
        quick = []
        if note.ornament and not is_wrong and length > 4 * GRACE_SECONDS:
            quick = [note.pitch, *note.ornament.pitches[:1]]
        for step, pitch in enumerate(quick):
            presses.append(_KeyPress(pitch, onset + step * GRACE_SECONDS, GRACE_SECONDS))
        delay = len(quick) * GRACE_SECONDS
        pitch = min(note.pitch + 1, 127) if is_wrong else note.pitch
        presses.append(_KeyPress(pitch, onset + delay, length - delay))
    return presses


def _messages(press: _KeyPress, velocity: int, semitones: int) -> list[TimedMessage]:
    key = min(max(press.pitch + semitones, 0), 127)
    velocity = min(max(velocity, 1), 127)
    release_seconds = press.seconds + _HELD_SHARE * press.length_seconds
    down = Message("note_on", channel=SOLOIST_CHANNEL, note=key, velocity=velocity)
    up = Message("note_off", channel=SOLOIST_CHANNEL, note=key, velocity=velocity)
    return [
        TimedMessage(max(0.0, press.seconds), down),
        TimedMessage(max(0.0, release_seconds), up),
    ]
