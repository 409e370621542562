"""A simulated soloist, with rubato, a wrong note and a restart."""

import math
import random
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

from mido import Message

from accompanist.accompany.output.count_in import count_in
from accompanist.midi.performance import SOLOIST_CHANNEL, Performance, TimedMessage
from accompanist.playback.mix import Mix
from accompanist.playback.ornaments import GRACE_SECONDS
from accompanist.playback.timeline import WHOLE_PIECE, Span, Timeline
from accompanist.score.events import Event, build_events
from accompanist.score.model import Score
from accompanist.score.solo import split_notes
from accompanist.settings.model import Settings
from accompanist.support.errors import AccompanistError

_RUBATO = 0.16  # how far the tempo swings either way
_PHRASE_BEATS = 24
_UNEVENNESS_SECONDS = 0.008
_PAUSE_SECONDS = 3.0
_BARS_GONE_BACK = 3
# as shares of the way through
_WRONG_NOTE_AT = 0.15
_STOP_AT = 0.35

IncidentKind = Literal["start", "wrong note", "stop", "restart", "end"]


class Incident(NamedTuple):
    seconds: float
    kind: IncidentKind
    bar: int  # index into Score.bars


class Onset(NamedTuple):
    seconds: float
    bar: int
    due_pitches: frozenset[int]  # what the accompaniment has at the same place


@dataclass(frozen=True)
class Simulation:
    take: Performance
    incidents: tuple[Incident, ...]
    onsets: tuple[Onset, ...]  # of the soloist's chords


def simulate_soloist(
    score: Score, settings: Settings, *, seed: int = 0, span: Span = WHOLE_PIECE
) -> Simulation:
    """Plays the written order. After a count-in or introduction it comes in on time, supposing that began at 0."""
    own, others = split_notes(score, settings.piece.solo)
    events = build_events(own)
    mix = Mix(score, others, settings)
    timeline = Timeline(score, events, others)
    inside = [e for e in timeline.entries if span.holds(e.at)]
    place = timeline.first_place_from(span.start_at)
    if not (entries := [entry for entry in inside if not events[entry.event].optional] or inside):
        raise AccompanistError("your part has no notes in these bars")
    bars = [events[entry.event].bar for entry in entries]
    bar_starts = [
        0,
        *(i + 1 for i, (bar, following) in enumerate(pairwise(bars)) if bar != following),
    ]
    wrong = int(len(entries) * _WRONG_NOTE_AT)
    stop = int(len(entries) * _STOP_AT)
    restart = [start for start in bar_starts if start <= stop][-_BARS_GONE_BACK:][0]
    route = [*range(stop + 1), *range(restart, len(entries))]
    kinds: dict[int, IncidentKind]
    kinds = {
        wrong: "wrong note",
        stop: "stop",
        stop + 1: "restart",
        0: "start",
        len(route) - 1: "end",
    }

    rng = random.Random(seed)
    plan = (
        score.tempos[0].quarters_per_minute / settings.piece.tempo if settings.piece.tempo else 1.0
    )
    counting = max(
        (
            c.written_seconds_before
            for c in count_in(timeline, settings.accompanying.count_in, place)
        ),
        default=0.0,
    )
    waiting = (counting + entries[0].at - timeline.places[place].at) * plan
    seconds = waiting + settings.devices.latency / 1000 if waiting else 1.0
    messages = []
    incidents = []
    onsets = []
    for step, index in enumerate(route):
        entry = entries[index]
        event = events[entries[index].event]
        swing = math.sin(
            2 * math.pi * (entry.at - entries[0].at) / (entry.beat_seconds * _PHRASE_BEATS)
        )
        stretch = plan * (1 - _RUBATO * swing)
        gap = (
            (entries[index + 1].at - entry.at) * stretch
            if index + 1 < len(entries)
            else 2 * entry.beat_seconds
        )
        onset = seconds + rng.gauss(0, _UNEVENNESS_SECONDS)
        velocity = min(
            max(round(entry.written_velocity + 8 + 10 * swing + rng.gauss(0, 3)), 1), 127
        )
        slip = kinds.get(step) == "wrong note"
        messages += _play(
            event, onset, min(gap, 4 * entry.beat_seconds), velocity, slip, settings.piece.transpose
        )
        if step in kinds:
            incidents.append(Incident(onset, kinds[step], event.bar))
        if not event.grace_steps:
            due = timeline.chords[
                timeline.first_chord_from(entry.at) : timeline.first_chord_from(entry.at + 0.01)
            ]
            routed = (
                (t.note.pitch, mix.route(t.note))
                for c in due
                if not c.lead_seconds
                for t in c.tones
            )
            onsets.append(
                Onset(
                    onset,
                    event.bar,
                    frozenset(p + route.semitones for p, route in routed if route.volume),
                )
            )
        seconds += gap + _PAUSE_SECONDS * (step == stop)
    messages.sort(key=lambda timed: timed.seconds)
    return Simulation(Performance(tuple(messages)), tuple(incidents), tuple(onsets))


def _play(
    event: Event, onset: float, gap_seconds: float, velocity: int, slip: bool, semitones: int
) -> list[TimedMessage]:
    keys = []  # pitch, start, length
    for note in {note.pitch: note for note in event.notes}.values():
        pitches = [note.pitch]
        if note.grace:
            keys.append(
                (note.pitch, onset - note.grace.steps_before * GRACE_SECONDS, GRACE_SECONDS)
            )
            continue
        if slip:
            pitches = [min(note.pitch + 1, 127)]
        elif note.ornament and gap_seconds > 4 * GRACE_SECONDS:
            pitches += [*note.ornament.pitches[:1], note.pitch]
        *quick, last = pitches
        keys += [(pitch, onset + i * GRACE_SECONDS, GRACE_SECONDS) for i, pitch in enumerate(quick)]
        keys.append(
            (last, onset + len(quick) * GRACE_SECONDS, gap_seconds - len(quick) * GRACE_SECONDS)
        )
    return [
        TimedMessage(
            max(0.0, seconds),
            Message(
                kind,
                channel=SOLOIST_CHANNEL,
                note=min(max(pitch + semitones, 0), 127),
                velocity=velocity,
            ),
        )
        for pitch, start, length in keys
        for kind, seconds in (("note_on", start), ("note_off", start + 0.85 * length))
    ]
