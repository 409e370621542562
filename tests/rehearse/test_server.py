"""Who is let in, and what is refused."""

import os
import signal
import socket
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from accompanist.rehearse.web.routes import MAX_UPLOAD_BYTES
from tests.notation import musicxml
from tests.playing import run

UPGRADE = {
    "Upgrade": "websocket",
    "Connection": "Upgrade",
    "Sec_WebSocket_Version": "13",
    "Sec_WebSocket_Key": "A" * 22 + "==",
}


def test_only_our_own_page_under_our_own_address_gets_in(rehearse, study):
    room = rehearse(study)
    port = urlsplit(room.url).port
    assert room.url == f"http://127.0.0.1:{port}/"
    assert "default-src 'self'" in room.ask("/").getheader("Content-Security-Policy")
    assert room.ask("/", Host=f"localhost:{port}").status == 200
    assert room.ask("/socket", **UPGRADE, Origin=f"http://{room.address}").status == 101
    for path, method, headers in [
        ("/", "GET", {"Host": f"rebound.example:{port}"}),
        ("/takes", "GET", {"Host": f"127.0.0.1.rebound.example:{port}"}),
        ("/takes", "GET", {"Host": "[:"}),
        ("/takes", "GET", {"Sec_Fetch_Site": "cross-site"}),
        ("/learning/forget", "POST", {"Origin": "http://elsewhere.example"}),
        ("/learning/forget", "POST", {"Origin": "null"}),
        ("/socket", "GET", {**UPGRADE, "Origin": f"http://127.0.0.1:{port + 1}"}),
    ]:
        assert room.ask(path, method, **headers).status in (400, 403), headers
    for path in ("/scripts/../../choices.py", "/takes/..%2Fpiece/midi", "/takes/%2A/midi"):
        assert room.ask(path).status == 404
    assert room.ask("/systems?width=wide").body == b"width 'wide' is not a whole number"


def test_a_host_needs_the_printed_token_everywhere(rehearse, visit, study):
    room = rehearse(study, "--host", "127.0.0.1")
    query = urlsplit(room.url).query
    assert query.startswith("token=") and len(query) > 20
    for path in ("/", "/takes", "/scripts/main.js", "/?token=guess", "/?token=%C3%A9"):
        assert room.ask(path).status == 403
    assert room.ask("/socket", **UPGRADE).status == 403
    assert room.ask(f"/?{query}", Host="rebound.example").status == 403
    page = visit(room)
    page.tap("C5 D5")
    page.sees_cursor(1, 2)


def test_bad_uploads_and_messages_leave_the_open_piece_alone(rehearse, visit, study):
    room = rehearse(study)
    for body, cause in [
        (b"x" * (MAX_UPLOAD_BYTES + 1), "over the limit of 30 MB"),
        (b"", "empty"),
        (musicxml("R:4").encode(), "no notes"),
    ]:
        refusal = room.ask("/pieces?name=mine.xml", "POST", body)
        assert (
            refusal.status in (400, 413)
            and refusal.body.startswith(b"mine.xml: ")
            and cause in refusal.body.decode()
        )
    page = visit(room)
    page.evaluate(
        """(texts) => new Promise((done) => {
          const socket = new WebSocket(`ws://${location.host}/socket`);
          socket.onopen = () => done(texts.forEach((text) => socket.send(text)));
        })""",
        [
            *(
                "{",
                "[]",
                "7",
                '{"type": []}',
                '{"type": "open", "source": "x"}',
                '{"type": "seek", "bar": -1}',
            ),
            *(
                f'{{"type": "midi", "bytes": {data}, "is_sounded": true}}'
                for data in ("[]", "[144, 300, 1]", '["a"]', "[144, 60.5, 1]", "[248]")
            ),
            *(
                f'{{"type": "choose", "changes": {{{change}}}}}'
                for change in (
                    '"speed": NaN',
                    '"loop": [0, 99]',
                    '"solo": {}',
                    '"mode": []',
                    '"x": 1',
                )
            ),
            '{"type": "port", "side": "in", "name": "nothing"}',
        ],
    )
    room.wait_to_say("no MIDI input matching 'nothing'")
    page.tap("C5 D5")
    page.sees_cursor(1, 2)
    assert not room.times_said("Starting again")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.musicxml"], "missing.musicxml: no such file"),
        (["example:minuet", "--solo", "tuba"], "solo 'tuba' is not in this score"),
        (["example:minuet", "--in", "P-45"], "no MIDI system is running"),
        (["example:minuet", "--mute", "tuba"], "mute 'tuba' is not in this score"),
        (["--port", "TAKEN"], "already in use; choose another with --port"),
    ],
)
def test_bad_input_gets_one_line(only_our_server, tmp_path, arguments, cause):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        arguments = [taken.getsockname()[1] if word == "TAKEN" else word for word in arguments]
        done = run(
            "rehearse", "--no-browser", "--data", tmp_path, "--port", 0, *arguments, timeout=100
        )
    assert done.returncode == 2 and cause in done.stderr and done.stderr.count("\n") == 1, (
        done.stderr
    )


def test_a_worker_that_crashes_is_replaced(rehearse, study):
    room = rehearse(study)
    (engraver,) = (
        pid for pid in room.children() if b"spawn_main" in Path(f"/proc/{pid}/cmdline").read_bytes()
    )
    os.kill(engraver, signal.SIGKILL)
    assert sum(len(system["heads"]) for system in room.json("/systems?width=100")) == 44


def test_a_data_folder_that_cannot_be_made_is_told_and_the_piece_still_opens(
    rehearse, visit, study, tmp_path
):
    (tmp_path / "data").write_text("a file")
    page = visit(rehearse(study))
    page.sees("#notices", "Takes cannot be saved")
    page.tap("C5 D5")
    page.sees_cursor(1, 2)
