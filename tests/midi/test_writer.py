import io

import mido
import pytest
from mido import Message, MetaMessage

from accompanist.midi.writer import TrackEncoder, encode_file

NAME = "Valse à Zoë, 第1番"
EVENTS = [
    (0, MetaMessage("track_name", name=NAME)),
    (0, Message("note_on", note=60)),
    (0, Message("note_on", note=64)),
    (100, MetaMessage("set_tempo", tempo=400_000)),
    (100, MetaMessage("key_signature", key="Eb")),
    (20_000, Message("note_on", note=67)),
]


def read_back(track):
    data = encode_file([track], 480)
    (messages,) = mido.MidiFile(file=io.BytesIO(data), charset="utf-8").tracks
    return messages[:-1]


@pytest.mark.parametrize("running_status", [False, True])
def test_mido_reads_the_same_messages(running_status):
    track = TrackEncoder(running_status=running_status)
    for tick, message in EVENTS:
        track.add_at_tick(tick, message)
    messages = read_back(track)
    assert [message.copy(time=0) for message in messages] == [message for _, message in EVENTS]
    assert [message.time for message in messages] == [0, 0, 0, 100, 0, 19_900]


def test_time_never_runs_backwards():
    track = TrackEncoder()
    for tick in (10, 5, 12):
        track.add_at_tick(tick, Message("note_on"))
    assert [message.time for message in read_back(track)] == [10, 0, 2]
