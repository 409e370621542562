"""One page's WebSocket: news goes out, and keys and commands come in."""

import asyncio
import json
from contextlib import suppress
from typing import Any

from aiohttp import WSMsgType, web
from mido import Message

from accompanist.live.inbox import is_key_or_pedal
from accompanist.midi.performance import HeldKeys
from accompanist.rehearse.web.audience import Outbox
from accompanist.rehearse.web.room import Room

# What a page may ask of the stage, and the type of each value. None of them names a file.
_COMMANDS: dict[str, dict[str, type]] = {
    **{name: {} for name in ("start", "pause", "skip", "listen", "show")},
    "choose": {"changes": dict},
    "seek": {"bar": int},
    "port": {"side": str, "name": str},
    "midi": {"bytes": list, "is_sounded": bool},
}
_LONGEST_MESSAGE_BYTES = 4096
_HEARTBEAT_SECONDS = 20


async def serve_socket(room: Room, request: web.Request) -> web.WebSocketResponse:
    socket = web.WebSocketResponse(
        heartbeat=_HEARTBEAT_SECONDS, max_msg_size=_LONGEST_MESSAGE_BYTES, compress=False
    )
    await socket.prepare(request)
    page = room.audience.join()
    held = HeldKeys()
    sending = asyncio.create_task(_send(page, socket))
    try:
        async for message in socket:
            room.audience.put_in_front(page)
            if message.type == WSMsgType.TEXT and (command := _checked(message.data)):
                if command["type"] == "midi":
                    held.see(Message.from_bytes(command["bytes"]))
                room.command(command)
    finally:
        sending.cancel()
        room.audience.leave(page)
        for release in held.release_all():
            room.command({"type": "midi", "bytes": release.bytes(), "is_sounded": False})
    return socket


async def _send(page: Outbox, socket: web.WebSocketResponse) -> None:
    with suppress(ConnectionError):
        while text := await page.get():
            await socket.send_str(text)
        await socket.close()


def _checked(text: str) -> dict[str, Any] | None:
    with suppress(ValueError, TypeError, KeyError, RecursionError):
        sent = json.loads(text)
        kinds = _COMMANDS[sent["type"]]
        command = {"type": sent["type"], **{name: sent[name] for name in kinds}}
        if not all(type(command[name]) is kind for name, kind in kinds.items()):
            return None
        if "bytes" in command and not is_key_or_pedal(Message.from_bytes(command["bytes"]).bytes()):
            return None
        return command if command.get("side", "in") in ("in", "out") else None
    return None
