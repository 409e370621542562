"""Who is let in, and what is refused."""

import asyncio
import math
import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import pytest
from aiohttp import ClientSession

from accompanist.rehearse.web.routes import MAX_UPLOAD_BYTES
from accompanist.report.styles import STYLE_SHEETS
from tests.notation import musicxml
from tests.playing import run

UPGRADE = {
    "Upgrade": "websocket",
    "Connection": "Upgrade",
    "Sec_WebSocket_Version": "13",
    "Sec_WebSocket_Key": "A" * 22 + "==",
}


def test_only_our_own_page_under_our_own_address_gets_in(server):
    port = urlsplit(server.url).port
    assert server.url == f"http://127.0.0.1:{port}/"
    assert "default-src 'self'" in server.ask("/").getheader("Content-Security-Policy")
    assert server.ask("/", Host=f"localhost:{port}").status == 200
    assert server.ask("/socket", **UPGRADE, Origin=f"http://{server.address}").status == 101
    for path, method, headers in [
        ("/", "GET", {"Host": f"rebound.example:{port}"}),
        ("/takes", "GET", {"Host": f"127.0.0.1.rebound.example:{port}"}),
        ("/takes", "GET", {"Host": "[:"}),
        ("/takes", "GET", {"Sec_Fetch_Site": "cross-site"}),
        ("/learning/forget", "POST", {"Origin": "http://elsewhere.example"}),
        ("/learning/forget", "POST", {"Origin": "null"}),
        ("/socket", "GET", {**UPGRADE, "Origin": f"http://127.0.0.1:{port + 1}"}),
    ]:
        assert server.ask(path, method, **headers).status in (400, 403), headers
    for path in ("/scripts/../../choices.py", "/takes/..%2Fpiece/midi", "/takes/%2A/midi"):
        assert server.ask(path).status == 404
    assert server.ask("/systems?width=wide").body == b"width 'wide' is not a whole number"


def test_a_host_needs_the_printed_token_everywhere(rehearse, visit, study):
    server = rehearse(study, "--host", "127.0.0.1")
    query = urlsplit(server.url).query
    assert query.startswith("token=")
    assert len(query) > 20
    for path in ("/", "/takes", "/scripts/main.js", "/?token=guess", "/?token=%C3%A9"):
        assert server.ask(path).status == 403
    assert server.ask("/socket", **UPGRADE).status == 403
    assert server.ask(f"/?{query}", Host="rebound.example").status == 403
    page = visit(server)
    page.tap("C5 D5")
    page.sees_cursor(1, 2)


@pytest.mark.parametrize(
    ("make_body", "status", "cause"),
    [
        (lambda: b"x" * (MAX_UPLOAD_BYTES + 1), 413, "over the limit of 30 MB"),
        (lambda: b"", 400, "empty"),
        (lambda: musicxml("R:4").encode(), 400, "no notes"),
    ],
)
def test_a_bad_upload_leaves_the_open_piece_alone(server, make_body, status, cause):
    folder = server.json("/takes")["folder"]
    refusal = server.upload("mine.xml", make_body())
    assert refusal.status == status
    assert refusal.body.startswith(b"mine.xml: ")
    assert cause in refusal.body.decode()
    assert server.json("/takes")["folder"] == folder


def converse(server, commands, until):
    """Sends commands over a WebSocket. Returns the updates, up to one that holds `until`."""

    async def talk():
        updates = []
        async with ClientSession() as http, http.ws_connect(f"{server.url}socket") as page:
            for command in commands:
                await page.send_json(command)
            while not updates or not until.items() <= updates[-1].items():
                updates.append(await page.receive_json(timeout=60))
        return updates

    # Playwright may be running an event loop on this thread.
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, talk()).result()


def notices(updates):
    return [update["text"] for update in updates if update["type"] == "notice"]


def test_bad_commands_get_a_notice_at_most(server):
    malformed = [[], {"type": "open", "source": "x"}]
    changes = [{"speed": math.nan}, {"loop": [0, 99]}, {"solo": {}}, {"mode": []}, {"x": 1}]
    refused = [{"type": "choose", "changes": change} for change in changes]
    refused.append({"type": "seek", "bar": -1})
    refused.append({"type": "port", "side": "in", "name": "nothing"})
    commands = [*malformed, *refused, {"type": "seek", "bar": 2}]
    updates = converse(server, commands, until={"type": "status", "bar": 2})
    assert len(notices(updates)) == len(refused)
    assert "no MIDI input matching 'nothing'" in notices(updates)[-1]
    assert not server.times_said("Starting again")


def test_a_command_with_our_version_or_none_is_obeyed_and_another_is_not(server):
    commands = [
        {"type": "choose", "changes": {"volume": 0.5}},
        {"type": "choose", "changes": {"mode": "wait"}, "version": 2},
        {"type": "choose", "changes": {"step": 4}, "version": 1},
    ]
    updates = converse(server, commands, until={"type": "choices", "step": 4})
    assert updates[-1]["volume"] == 0.5
    assert updates[-1]["mode"] == "follow"
    (notice,) = notices(updates)
    assert "version 2" in notice
    assert "reload" in notice
    assert {update["version"] for update in updates} == {1}


def test_the_page_gets_the_style_sheets_of_reports(server):
    for path in STYLE_SHEETS:
        assert server.ask(f"/styles/{path.name}").body == path.read_bytes()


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
        flags = ["--no-browser", "--data", tmp_path, "--port", 0]
        done = run("rehearse", *flags, *arguments, timeout=100)
    assert done.returncode == 2, done.stderr
    (line,) = done.stderr.splitlines()
    assert cause in line


def test_a_worker_that_crashes_is_replaced(server):
    (worker,) = server.children("spawn_main")
    os.kill(worker, signal.SIGKILL)
    assert sum(len(system["heads"]) for system in server.json("/systems?width=100")) == 44


def test_a_data_folder_that_cannot_be_made_is_told_and_the_piece_still_opens(
    rehearse, visit, study, tmp_path
):
    (tmp_path / "data").write_text("a file")
    page = visit(rehearse(study))
    page.sees("#notices", "Takes cannot be saved")
    page.tap("C5 D5")
    page.sees_cursor(1, 2)
