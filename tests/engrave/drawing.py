"""Making MIDI scores, and looking into engraved lines."""

import io
from xml.etree import ElementTree

import mido

TICKS = 480


def midi_file(*tracks, meter=(4, 4), names=(), channels=()):
    """Each track is a list of (pitch, onset, length), in quarters."""
    file = mido.MidiFile(ticks_per_beat=TICKS)
    file.add_track().append(
        mido.MetaMessage("time_signature", numerator=meter[0], denominator=meter[1])
    )
    for index, notes in enumerate(tracks):
        track = file.add_track(names[index] if names else None)
        now = 0
        events = [(round(onset * TICKS), 64, pitch) for pitch, onset, _ in notes]
        events += [(round((onset + length) * TICKS), 0, pitch) for pitch, onset, length in notes]
        for tick, velocity, pitch in sorted(events):
            channel = channels[index] if channels else 0
            track.append(
                mido.Message(
                    "note_on", channel=channel, note=pitch, velocity=velocity, time=tick - now
                )
            )
            now = tick
    data = io.BytesIO()
    file.save(file=data)
    return data.getvalue()


def tree(system):
    return ElementTree.fromstring(system.svg)


def groups(parent, name):
    return parent.findall(f".//{{*}}g[@class='{name}']")


def texts(system, name):
    return ["".join(group.itertext()).strip() for group in groups(tree(system), name)]


def heads(systems):
    return {name: head for system in systems for name, head in system.heads.items()}


def assert_complete(systems, score):
    assert [box.bar for system in systems for box in system.bars] == list(range(len(score.bars)))
    assert set(heads(systems)) == {note.id for note in score.notes if not note.hidden}
