"""A transcribed score as a quantised MIDI file, with a track for each staff."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from mido import Message, MetaMessage

from accompanist.engrave.markup import NOT_XML
from accompanist.engrave.writer.spelling import Key
from accompanist.midi.writer import TrackEncoder, encode_file
from accompanist.score.model import Bar, Score

_TICKS_PER_QUARTER = 480
_GRACE_TICKS = 30
_DEFAULT_VELOCITY = 64
# What a MIDI time signature can hold.
_METER_UNITS = (1, 2, 4, 8, 16, 32)
_LARGEST_METER_COUNT = 255

_Event = tuple[int, Message | MetaMessage]


def score_midi(score: Score, keys: Sequence[Key]) -> bytes:
    """`keys` has one key for each bar, or just the opening one."""
    part = score.parts[0]
    names = ("Right hand", "Left hand") if part.staves == 2 else (part.name,)
    tracks = [_track(NOT_XML.sub("", score.title), _conductor_events(score, keys))]
    for staff, name in enumerate(names, 1):
        tracks.append(_track(name, _note_events(score, staff)))
    return encode_file(tracks, _TICKS_PER_QUARTER)


def _track(name: str, events: Iterable[_Event]) -> TrackEncoder:
    track = TrackEncoder(running_status=True)
    track.add_at_tick(0, MetaMessage("track_name", name=name))
    # At one tick, keys are released before any is struck.
    for tick, message in sorted(events, key=lambda event: (event[0], event[1].type == "note_on")):
        track.add_at_tick(tick, message)
    return track


def _tick(quarters: float) -> int:
    return round(quarters * _TICKS_PER_QUARTER)


def _conductor_events(score: Score, keys: Sequence[Key]) -> Iterator[_Event]:
    for tempo in score.tempos:
        microseconds = round(60e6 / tempo.quarters_per_minute)
        yield _tick(tempo.onset_quarters), MetaMessage("set_tempo", tempo=microseconds)
    previous = None
    for bar, key in zip(score.bars, keys, strict=False):
        if key != previous:
            name = f"{key.tonic}m" if key.is_minor else key.tonic
            yield _tick(bar.onset_quarters), MetaMessage("key_signature", key=name)
        previous = key
    for (count, unit), bars in groupby(score.bars, _time_signature):
        signature = MetaMessage("time_signature", numerator=count, denominator=unit)
        yield _tick(next(bars).onset_quarters), signature


def _time_signature(bar: Bar) -> tuple[int, int]:
    """An upbeat is a bar in a shorter meter, as notation programs write it."""
    meter = bar.meter
    is_full = bar.duration_quarters == meter.bar_quarters
    if is_full and meter.unit in _METER_UNITS and meter.count <= _LARGEST_METER_COUNT:
        return meter.count, meter.unit
    wholes = bar.duration_quarters / 4
    unit = next((unit for unit in (4, 8, 16) if (wholes * unit).is_integer()), 32)
    return min(max(round(wholes * unit), 1), _LARGEST_METER_COUNT), unit


def _note_events(score: Score, staff: int) -> Iterator[_Event]:
    """From the last note backwards, so that each can end before its key is struck again."""
    channel = staff - 1
    struck_again: dict[int, int] = {}
    for note in reversed([note for note in score.notes if note.staff == staff]):
        start = _tick(note.onset_quarters)
        end = _tick(note.end_quarters)
        if note.grace:
            start = max(start - note.grace.steps_before * _GRACE_TICKS, 0)
            end = start + _GRACE_TICKS
        end = min(end, struck_again.get(note.pitch, end))
        if end > start:
            struck_again[note.pitch] = start
            velocity = note.velocity or _DEFAULT_VELOCITY
            yield start, Message("note_on", channel=channel, note=note.pitch, velocity=velocity)
            yield end, Message("note_off", channel=channel, note=note.pitch)
