"""One page's WebSocket: updates go out, and commands come in."""

import asyncio
from contextlib import suppress

from aiohttp import WSMsgType, web
from mido import Message

from accompanist.midi.held_keys import HeldKeys
from accompanist.rehearse.protocol import ProtocolMismatch, notice, parse_command
from accompanist.rehearse.web.broadcaster import PageQueue
from accompanist.rehearse.web.coordinator import RehearsalCoordinator

_LONGEST_MESSAGE_BYTES = 4096
_HEARTBEAT_SECONDS = 20


async def serve_socket(
    coordinator: RehearsalCoordinator, request: web.Request
) -> web.WebSocketResponse:
    socket = web.WebSocketResponse(
        heartbeat=_HEARTBEAT_SECONDS, max_msg_size=_LONGEST_MESSAGE_BYTES, compress=False
    )
    await socket.prepare(request)
    broadcaster = coordinator.broadcaster
    page = broadcaster.join()
    held = HeldKeys()
    sending = asyncio.create_task(_send_updates(page, socket))
    try:
        async for message in socket:
            broadcaster.make_active(page)
            if message.type != WSMsgType.TEXT:
                continue
            try:
                command = parse_command(message.data)
            except ProtocolMismatch as error:
                broadcaster.send_to(page, notice(str(error)))
                continue
            if command is None:
                continue
            if command["type"] == "midi":
                held.see(Message.from_bytes(command["bytes"]))
            coordinator.command(command)
    finally:
        sending.cancel()
        broadcaster.leave(page)
        # A page that is closed in the middle of a chord must leave no key down.
        for release in held.release_all():
            coordinator.command({"type": "midi", "bytes": release.bytes(), "is_sounded": False})
    return socket


async def _send_updates(page: PageQueue, socket: web.WebSocketResponse) -> None:
    with suppress(ConnectionError):
        while text := await page.get():
            await socket.send_str(text)
        await socket.close()
