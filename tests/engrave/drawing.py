"""Making MIDI scores, and looking into engraved lines."""

from xml.etree import ElementTree

from tests import sequencer


def midi_file(*tracks, meter=(4, 4), names=(), channels=()):
    """Each track is a list of (pitch, onset, length), in quarters."""
    events = [[sequencer.meta(0, "time_signature", numerator=meter[0], denominator=meter[1])]]
    for index, notes in enumerate(tracks):
        name = names[index] if names else ""
        channel = channels[index] if channels else 0
        rows = [(onset, length, pitch) for pitch, onset, length in notes]
        events.append(sequencer.track(name, rows, channel=channel))
    return sequencer.sequence(*events)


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
