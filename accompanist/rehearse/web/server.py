"""Serves the room until a signal comes."""

import asyncio
import errno
import ipaddress
import logging
import os
import signal
import socket
from collections.abc import Awaitable, Callable

from aiohttp import web
from aiohttp.http import HttpProcessingError

from accompanist.live.signals import stop_signals
from accompanist.rehearse.web.guard import guard, new_token
from accompanist.rehearse.web.room import Room
from accompanist.rehearse.web.routes import make_app
from accompanist.support.errors import AccompanistError

USUAL_PORT = 8440
_LOOPBACK = "127.0.0.1"


def listen(host: str | None, port: int | None) -> socket.socket:
    """With no port given, the usual one, or any if that is taken."""
    address = host or _LOOPBACK
    wanted = USUAL_PORT if port is None else port
    try:
        return socket.create_server(
            (address, wanted), family=socket.AF_INET6 if ":" in address else socket.AF_INET
        )
    except (OSError, TypeError, UnicodeError) as error:
        number = getattr(error, "errno", None)
        if number == errno.EADDRINUSE and port is None:
            return listen(host, 0)
        if number in (errno.EADDRINUSE, errno.EACCES):
            raise AccompanistError(
                f"port {wanted}: {os.strerror(number).lower()}; choose another with --port"
            ) from None
        raise AccompanistError(
            f"host {address!r} is no address of this computer; 0.0.0.0 means all of them"
        ) from None


async def serve(
    room: Room,
    listener: socket.socket,
    host: str | None,
    prepare: Callable[[], Awaitable[None]],
    on_open: Callable[[list[str]], Awaitable[None]],
) -> None:
    """`prepare` runs while the stage starts. `on_open` then gets the page's addresses."""
    logging.getLogger("aiohttp.server").addFilter(_is_our_fault)
    token = new_token() if host else None
    runner = web.AppRunner(
        make_app(room, guard(host or _LOOPBACK, token)), access_log=None, shutdown_timeout=0.1
    )

    async def open_up() -> None:
        await prepare()
        await room.has_ports.wait()
        await web.SockSite(runner, listener).start()
        port = listener.getsockname()[1]
        query = f"?token={token}" if token else ""
        await on_open(
            [f"http://{name}:{port}/{query}" for name in _names(listener.getsockname()[0])]
        )
        await asyncio.Event().wait()

    await runner.setup()
    running = asyncio.create_task(room.run())
    serving = asyncio.create_task(open_up())
    _on_stop_signals(serving.cancel)
    try:
        await asyncio.wait((running, serving), return_when=asyncio.FIRST_COMPLETED)
    finally:
        serving.cancel()
        await room.close()
        await runner.cleanup()
        outcomes = await asyncio.gather(serving, running, return_exceptions=True)
    for outcome in outcomes:
        if isinstance(outcome, Exception):
            raise outcome


def _on_stop_signals(stop: Callable[[], object]) -> None:
    loop = asyncio.get_running_loop()
    for number in stop_signals():
        signal.signal(number, lambda *_: loop.is_closed() or loop.call_soon_threadsafe(stop))


def _names(bound: str) -> list[str]:
    """Bound to every address, those that another device can reach."""
    addresses = [bound]
    if ipaddress.ip_address(bound).is_unspecified:
        import ifaddr

        found = (
            ip.ip[0] if isinstance(ip.ip, tuple) else ip.ip
            for adapter in ifaddr.get_adapters()
            for ip in adapter.ips
        )
        alike = [ipaddress.ip_address(name) for name in found if (":" in name) == (":" in bound)]
        addresses = [
            str(ip) for ip in [a for a in alike if not (a.is_loopback or a.is_link_local)] or alike
        ]
    return [f"[{address}]" if ":" in address else address for address in addresses]


def _is_our_fault(record: logging.LogRecord) -> bool:
    """A page that goes away, or a browser that tries HTTPS first, is no reason for a traceback."""
    return not (
        record.exc_info and isinstance(record.exc_info[1], ConnectionError | HttpProcessingError)
    )
