"""MIDI files as a sequencer writes them. An event is its time in quarters and its message."""

import io

from mido import Message, MetaMessage, MidiFile, bpm2tempo

TICKS = 480


def line(pitches, length=1.0, start=0.0):
    """Equal notes in a row, as (onset, length, pitch). A list is a chord, and None a rest."""
    chords = (each if isinstance(each, list) else [each] for each in pitches)
    return [
        (start + i * length, length, pitch)
        for i, chord in enumerate(chords)
        for pitch in chord
        if pitch is not None
    ]


def meta(quarters, kind, **values):
    return quarters, MetaMessage(kind, **values)


def meter(text, quarters=0):
    count, unit = map(int, text.split("/"))
    return meta(quarters, "time_signature", numerator=count, denominator=unit)


def tempo(quarters_per_minute, quarters=0):
    return meta(quarters, "set_tempo", tempo=bpm2tempo(quarters_per_minute))


def track(name, notes=(), program=None, *, channel=0, gate=1.0):
    events = [meta(0, "track_name", name=name)] if name else []
    if program is not None:
        events.append((0, Message("program_change", channel=channel, program=program)))
    for onset, length, pitch in notes:
        events.append((onset, Message("note_on", channel=channel, note=pitch, velocity=80)))
        events.append((onset + gate * length, Message("note_off", channel=channel, note=pitch)))
    return events


def band(*players):
    """A track on a channel of its own for each name, notes and perhaps program."""
    return [track(*player, channel=channel) for channel, player in enumerate(players)]


def sequence(*tracks, charset="utf-8"):
    """The file's bytes. It is of type 0 if it has one track."""
    file_type = 1 if len(tracks) > 1 else 0
    file = MidiFile(type=file_type, ticks_per_beat=TICKS, charset=charset)
    contents = io.BytesIO()
    for events in tracks:
        written = file.add_track()
        now = 0
        timed = [(round(quarters * TICKS), message) for quarters, message in events]
        # At one tick, note-ons come last.
        timed.sort(key=lambda event: (event[0], event[1].type == "note_on"))
        for tick, message in timed:
            written.append(message.copy(time=tick - now))
            now = tick
    file.save(file=contents)
    return contents.getvalue()
