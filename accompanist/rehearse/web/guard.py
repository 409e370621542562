"""Who may come in: our own page, under our own address; and from other machines, only with the token."""

import ipaddress
import secrets
import socket
from contextlib import suppress

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; font-src data:; img-src 'self' data:; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


def new_token() -> str:
    return secrets.token_urlsafe(12)


def guard(host: str, token: str | None) -> Middleware:
    """A foreign name may be a stranger's that was pointed at us, and a foreign origin is another site's page."""
    own = socket.gethostname().lower()
    names = (
        {"localhost", host.lower(), own, f"{own.partition('.')[0]}.local"}
        if token
        else {"localhost"}
    )

    def is_ours(name: str) -> bool:
        with suppress(ValueError):
            return ipaddress.ip_address(name).is_loopback or token is not None
        return name in names

    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            name = request.url.host or ""
            cookie = f"accompanist-{request.url.port}"
        except ValueError:
            name = cookie = ""
        if not is_ours(name):
            raise web.HTTPForbidden(text="This is not the address that Accompanist printed.")
        is_foreign = (
            request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
            and request.path != "/"
        )
        if (
            is_foreign
            or request.headers.get("Origin", origin := f"http://{request.host}") != origin
        ):
            raise web.HTTPForbidden(text="Only Accompanist's own page may ask this.")
        given = request.query.get("token") or request.cookies.get(cookie, "")
        if token and not secrets.compare_digest(given.encode(errors="replace"), token.encode()):
            raise web.HTTPForbidden(
                text="Open the whole address that Accompanist printed, with its token."
            )
        response = await handler(request)
        if token and "token" in request.query and not response.prepared:
            response.set_cookie(cookie, token, httponly=True, samesite="Strict")
        return response

    return check


async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
