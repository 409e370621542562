"""Who is served: our own page under our own address, and other machines only with the token."""

import ipaddress
import secrets
import socket
from contextlib import suppress

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; font-src data:; img-src 'self' data:; base-uri 'none'; "
        "form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


def new_token() -> str:
    return secrets.token_urlsafe(12)


def guard(host: str, token: str | None) -> Middleware:
    """Refuses foreign host names (DNS rebinding), other sites' pages, and a missing token."""
    names = {"localhost"}
    if token:
        own_name = socket.gethostname().lower()
        names |= {host.lower(), own_name, f"{own_name.partition('.')[0]}.local"}

    def is_ours(name: str) -> bool:
        with suppress(ValueError):
            return ipaddress.ip_address(name).is_loopback or token is not None
        return name in names

    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        if not is_ours(_host_name(request)):
            raise web.HTTPForbidden(text="This is not the address that Accompanist printed.")
        if _is_cross_site(request):
            raise web.HTTPForbidden(text="Only Accompanist's own page may ask this.")
        cookie = f"accompanist-{request.url.port}"
        given = request.query.get("token") or request.cookies.get(cookie, "")
        if token and not secrets.compare_digest(given.encode(errors="replace"), token.encode()):
            advice = "Open the whole address that Accompanist printed, with its token."
            raise web.HTTPForbidden(text=advice)
        response = await handler(request)
        if token and "token" in request.query and not response.prepared:
            response.set_cookie(cookie, token, httponly=True, samesite="Strict")
        return response

    return check


def _host_name(request: web.Request) -> str:
    """Empty if the Host header is malformed."""
    try:
        _ = request.url.port  # it is parsed only when it is asked for
        return request.url.host or ""
    except ValueError:
        return ""


def _is_cross_site(request: web.Request) -> bool:
    """Another site may link to the page itself, but may fetch nothing else."""
    site = request.headers.get("Sec-Fetch-Site", "none")
    if site not in ("none", "same-origin") and request.path != "/":
        return True
    own_origin = f"http://{request.host}"
    return request.headers.get("Origin", own_origin) != own_origin


async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
