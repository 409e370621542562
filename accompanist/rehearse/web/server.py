"""Opens the server's socket, and serves until a signal comes."""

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
from accompanist.rehearse.web.coordinator import RehearsalCoordinator
from accompanist.rehearse.web.guard import guard, new_token
from accompanist.rehearse.web.routes import make_app
from accompanist.support.errors import AccompanistError

USUAL_PORT = 8440
_LOOPBACK = "127.0.0.1"


def listen(host: str | None, port: int | None) -> socket.socket:
    """With no port given, it takes the usual one, or any free one if that is taken."""
    address = host or _LOOPBACK
    wanted = USUAL_PORT if port is None else port
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    try:
        return socket.create_server((address, wanted), family=family)
    except (OSError, TypeError, UnicodeError) as error:
        number = getattr(error, "errno", None)
    if number == errno.EADDRINUSE and port is None:
        return listen(host, 0)
    if number in (errno.EADDRINUSE, errno.EACCES):
        cause = os.strerror(number).lower()
        raise AccompanistError(f"port {wanted}: {cause}; choose another with --port")
    raise AccompanistError(
        f"host {address!r} is no address of this computer; 0.0.0.0 means all of them"
    )


async def serve(
    coordinator: RehearsalCoordinator,
    listener: socket.socket,
    host: str | None,
    prepare: Callable[[], Awaitable[None]],
    on_open: Callable[[list[str]], Awaitable[None]],
) -> None:
    """`prepare` runs while the real-time process starts. `on_open` gets the page's addresses."""
    logging.getLogger("aiohttp.server").addFilter(_is_our_fault)
    token = new_token() if host else None
    app = make_app(coordinator, guard(host or _LOOPBACK, token))
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.1)

    async def open_up() -> None:
        await prepare()
        await coordinator.has_ports.wait()
        await web.SockSite(runner, listener).start()
        bound, port = listener.getsockname()[:2]
        query = f"?token={token}" if token else ""
        await on_open([f"http://{name}:{port}/{query}" for name in _url_hosts(bound)])
        await asyncio.Event().wait()  # until it is cancelled

    await runner.setup()
    running = asyncio.create_task(coordinator.run())
    serving = asyncio.create_task(open_up())
    _on_stop_signals(serving.cancel)
    try:
        await asyncio.wait((running, serving), return_when=asyncio.FIRST_COMPLETED)
    finally:
        serving.cancel()
        await coordinator.close()
        await runner.cleanup()
        outcomes = await asyncio.gather(serving, running, return_exceptions=True)
    for outcome in outcomes:
        if isinstance(outcome, Exception):
            raise outcome


def _on_stop_signals(stop: Callable[[], object]) -> None:
    loop = asyncio.get_running_loop()

    def handle(*_: object) -> None:
        if not loop.is_closed():
            loop.call_soon_threadsafe(stop)

    for number in stop_signals():
        signal.signal(number, handle)


def _url_hosts(bound: str) -> list[str]:
    addresses = [bound]
    if ipaddress.ip_address(bound).is_unspecified:
        addresses = _reachable_addresses(ipaddress.ip_address(bound).version)
    return [f"[{address}]" if ":" in address else address for address in addresses]


def _reachable_addresses(ip_version: int) -> list[str]:
    """This computer's addresses that another device can reach, or else all that it has."""
    import ifaddr

    addresses = []
    for adapter in ifaddr.get_adapters():
        for found in adapter.ips:
            # An IPv6 address comes with its flow and scope.
            address = ipaddress.ip_address(found.ip[0] if isinstance(found.ip, tuple) else found.ip)
            if address.version == ip_version:
                addresses.append(address)
    reachable = [each for each in addresses if not (each.is_loopback or each.is_link_local)]
    return [str(address) for address in reachable or addresses]


def _is_our_fault(record: logging.LogRecord) -> bool:
    """A page that goes away, or a browser that tries HTTPS first, is no reason for a traceback."""
    error = record.exc_info[1] if record.exc_info else None
    return not isinstance(error, ConnectionError | HttpProcessingError)
