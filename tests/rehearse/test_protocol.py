"""The WebSocket's messages, and the version that they state."""

import json
import re
from importlib.resources import files

import pytest

from accompanist.rehearse.protocol import PROTOCOL_VERSION, ProtocolMismatch, parse_command
from accompanist.rehearse.web.broadcaster import PageBroadcaster


@pytest.mark.parametrize("stated", [{}, {"version": 1}], ids=["no version", "version 1"])
def test_a_command_keeps_only_its_known_fields(stated):
    text = json.dumps({"type": "seek", "bar": 3, "path": "elsewhere", **stated})
    assert parse_command(text) == {"type": "seek", "bar": 3}


@pytest.mark.parametrize("version", [0, 2, "1", None])
def test_a_command_of_another_version_is_refused(version):
    with pytest.raises(ProtocolMismatch, match="reload"):
        parse_command(json.dumps({"type": "pause", "version": version}))


@pytest.mark.parametrize(
    "text",
    [
        "{",
        "[]",
        "7",
        '{"type": []}',
        '{"type": "open", "source": "x"}',
        '{"type": "seek"}',
        '{"type": "seek", "bar": true}',
        '{"type": "port", "side": "up", "name": "page"}',
    ],
)
def test_a_malformed_command_is_ignored(text):
    assert parse_command(text) is None


@pytest.mark.parametrize("data", [[], [144, 300, 1], ["a"], [144, 60.5, 1], [248], [[]]])
def test_only_keys_and_pedals_pass_as_midi(data):
    assert parse_command(json.dumps({"type": "midi", "bytes": data, "is_sounded": True})) is None


def test_every_update_states_the_version():
    broadcaster = PageBroadcaster()
    broadcaster.publish({"type": "status", "bar": 0})
    page = broadcaster.join()
    broadcaster.publish({"type": "sound"})
    broadcaster.join()
    updates = [json.loads(page.get_nowait()) for _ in range(page.qsize())]
    assert [update["type"] for update in updates] == ["status", "marks", "sound", "hush"]
    assert {update["version"] for update in updates} == {PROTOCOL_VERSION}


def test_the_page_has_the_servers_version():
    script = files("accompanist.rehearse").joinpath("page/scripts/server.js").read_text()
    assert int(re.search(r"PROTOCOL_VERSION = (\d+)", script)[1]) == PROTOCOL_VERSION
