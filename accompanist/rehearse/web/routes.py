"""What the page fetches. A refusal is one line of plain text."""

import asyncio
import os
import re
import tempfile
from functools import partial
from pathlib import Path
from urllib.parse import quote

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from accompanist import sound
from accompanist.engrave.font import text_font_css
from accompanist.rehearse.library.pieces import file_digest
from accompanist.rehearse.library.takes import SavedTake
from accompanist.rehearse.web import jobs
from accompanist.rehearse.web.guard import add_headers
from accompanist.rehearse.web.room import Room
from accompanist.rehearse.web.socket_route import serve_socket
from accompanist.support.bundled import example_scores
from accompanist.support.errors import AccompanistError, naming
from accompanist.support.files import read_bytes, write_atomically

MAX_UPLOAD_BYTES = 30_000_000
_PAGE = Path(__file__).parents[1] / "page"
_ROOM = web.AppKey("room", Room)
_WIDTHS = (40, 260)
_SEMITONES = (-24, 24)
_NOT_IN_FILE_NAMES = r'[\x00-\x1f/\\:*?"<>|]' if os.name == "nt" else r"[\x00-\x1f/]"
_MOST_RECENT = 24
_EARLIER_TAKES = 11
# Named here, since a system's own table may be wrong, and a browser then refuses the scripts.
_KINDS = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
}

routes = web.RouteTableDef()


def make_app(room: Room, guard: Middleware) -> web.Application:
    app = web.Application(middlewares=[guard, _refusing_plainly], client_max_size=MAX_UPLOAD_BYTES)
    app[_ROOM] = room
    app.on_response_prepare.append(add_headers)
    app.add_routes(routes)
    app.router.add_get("/socket", partial(serve_socket, room))
    for path in (path for path in _PAGE.rglob("*") if path.suffix in _KINDS):
        name = path.relative_to(_PAGE).as_posix()
        app.router.add_get("/" if name == "index.html" else f"/{name}", partial(_serve_file, path))
    return app


@web.middleware
async def _refusing_plainly(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except AccompanistError as error:
        return web.Response(
            status=400,
            body=str(error).encode(errors="replace"),
            content_type="text/plain",
            charset="utf-8",
        )


async def _serve_file(path: Path, _: web.Request) -> web.StreamResponse:
    return web.FileResponse(path, headers={"Content-Type": f"{_KINDS[path.suffix]}; charset=utf-8"})


@routes.get("/styles/font.css")
async def font(_: web.Request) -> web.Response:
    return web.Response(text=text_font_css(), content_type="text/css")


@routes.get("/piano.wav")
async def piano(request: web.Request) -> web.Response:
    """It takes seconds to make, so a browser keeps it for as long as the code that makes it is the same."""
    sources = sorted([*Path(sound.__file__).parent.glob("*.py"), Path(jobs.__file__)])
    digest = file_digest(b"".join(path.read_bytes() for path in sources))
    headers = {"ETag": f'"{digest}"'}
    if request.headers.get("If-None-Match") == headers["ETag"]:
        return web.Response(status=304, headers=headers)
    body = await request.app[_ROOM].analyst.run(jobs.piano_samples)
    return web.Response(body=body, content_type="audio/wav", headers=headers)


@routes.get("/pieces")
async def list_pieces(request: web.Request) -> web.Response:
    room = request.app[_ROOM]

    def recent() -> list[dict[str, object]]:
        return [
            {
                "key": p.key,
                "title": p.title,
                "composer": p.composer,
                "opened": p.opened,
                "takes": len(p.takes()),
            }
            for p in room.library.pieces()[:_MOST_RECENT]
        ]

    examples = await room.engraver.run(jobs.examples)
    return web.json_response({"recent": await asyncio.to_thread(recent), "examples": examples})


@routes.post("/pieces/{kind:example|recent}/{name}")
async def open_piece(request: web.Request) -> web.Response:
    room = request.app[_ROOM]
    name = request.match_info["name"]
    if request.match_info["kind"] == "example" and name in example_scores():
        await room.open(example_scores()[name])
        return web.json_response({})
    pieces = (
        await asyncio.to_thread(room.library.pieces)
        if request.match_info["kind"] == "recent"
        else []
    )
    if (piece := next((piece for piece in pieces if piece.key == name), None)) is None:
        raise AccompanistError("there is no such piece; drop its file here again")
    await room.open(piece.score_path, movement=piece.movement or None)
    return web.json_response({})


@routes.post("/movement")
async def open_movement(request: web.Request) -> web.Response:
    await request.app[_ROOM].open_movement(_number(request, "number", 0, 10**9))
    return web.json_response({})


@routes.post("/pieces")
async def upload_piece(request: web.Request) -> web.Response:
    name = (
        re.sub(_NOT_IN_FILE_NAMES, "_", request.query.get("name", ""))[-60:].strip(". ") or "score"
    )
    try:
        data = await request.read()
    except web.HTTPRequestEntityTooLarge:
        limit = f"{name}: the file is over the limit of {MAX_UPLOAD_BYTES // 10**6} MB; save it as compressed MusicXML"
        return web.Response(status=413, text=limit)
    try:
        with tempfile.TemporaryDirectory(prefix="accompanist-") as folder:
            try:
                await asyncio.to_thread(write_atomically, path := Path(folder, name), data)
                await request.app[_ROOM].open(path, must_keep=True)
            except AccompanistError as error:
                raise AccompanistError(str(error).replace(str(path), name)) from None
    except OSError as error:
        raise AccompanistError(
            f"{name}: there is no room to receive it: {error.strerror}"
        ) from None
    return web.json_response({})


@routes.get("/systems")
async def systems(request: web.Request) -> web.Response:
    room = request.app[_ROOM]
    width = _number(request, "width", *_WIDTHS)
    semitones = _number(request, "semitones", *_SEMITONES)
    body = await room.with_notation(
        room.engraver, jobs.systems_json, width, semitones, "opening" in request.query
    )
    return web.Response(body=body, content_type="application/json")


@routes.get("/takes")
async def list_takes(request: web.Request) -> web.Response:
    room = request.app[_ROOM]
    piece = room.need_piece().piece
    takes, learned = await asyncio.to_thread(lambda: (piece.takes(), piece.takes_to_learn_from()))
    sizes = await asyncio.to_thread(jobs.measure_takes, [take.path for take in takes])
    listed = [
        {"name": take.name, "label": take.details.label, **vars(take.details), **size}
        for take, size in zip(takes, sizes, strict=True)
    ]
    return web.json_response(
        {
            "takes": listed,
            "learns": piece.learns,
            "learned": len(learned),
            "folder": str(piece.takes_folder),
        }
    )


@routes.get("/takes/{name}/midi")
async def export_take(request: web.Request) -> web.Response:
    takes = await _takes_up_to(request)
    with naming(takes[-1].path):
        data = await asyncio.to_thread(read_bytes, takes[-1].path)
    return web.Response(
        body=data, content_type="audio/midi", headers=_download(request, takes[-1].path.name)
    )


@routes.get("/takes/{name}/{form:report|report.html}")
async def report(request: web.Request) -> web.Response:
    room = request.app[_ROOM]
    takes = await _takes_up_to(request)
    alone = request.match_info["form"] != "report"
    title = room.need_piece().piece.title
    width = 120 if alone else _number(request, "width", *_WIDTHS)
    text = await room.with_notation(
        room.analyst, jobs.report, title, takes[-_EARLIER_TAKES - 1 :], width, alone
    )
    headers = _download(request, f"{takes[-1].name}.html") if alone else {}
    return web.Response(
        body=text.encode(errors="replace"),
        content_type="text/html",
        charset="utf-8",
        headers=headers,
    )


@routes.post("/takes/{name}/hear")
async def hear_take(request: web.Request) -> web.Response:
    path = (await _takes_up_to(request))[-1].path
    milliseconds = _number(request, "milliseconds", 0, 10**9)
    request.app[_ROOM].command(
        {"type": "replay", "path": str(path), "seconds": milliseconds / 1000}
    )
    return web.json_response({})


@routes.delete("/takes/{name}")
async def delete_take(request: web.Request) -> web.Response:
    room = request.app[_ROOM]
    take = (await _takes_up_to(request))[-1]
    await room.finish_take()  # or one that is still being played would be saved again
    await asyncio.to_thread(take.delete)
    room.learn_afresh()
    return web.json_response({})


@routes.post("/takes/finish")
async def finish_take(request: web.Request) -> web.Response:
    await request.app[_ROOM].finish_take()
    return web.json_response({})


@routes.post("/learning/{what:on|off|forget}")
async def set_learning(request: web.Request) -> web.Response:
    room = request.app[_ROOM]
    what = request.match_info["what"]
    piece = room.need_piece().piece
    await room.finish_take()
    if what == "forget":
        await asyncio.to_thread(piece.forget_takes)
    else:
        piece.learns = what == "on"
    room.learn_afresh()
    await room.save_piece()
    return web.json_response({})


async def _takes_up_to(request: web.Request) -> list[SavedTake]:
    """The name is looked up among the takes that there are; it never becomes a path."""
    takes = await asyncio.to_thread(request.app[_ROOM].need_piece().piece.takes)
    for index, take in enumerate(takes):
        if take.name == request.match_info["name"]:
            return takes[: index + 1]
    raise web.HTTPNotFound(text="there is no such take; it may have been deleted")


def _number(request: web.Request, name: str, low: int, high: int) -> int:
    text = request.query.get(name, "0")
    if not re.fullmatch(r"-?[0-9]{1,10}", text):
        raise AccompanistError(f"{name} {text!r:.20} is not a whole number")
    return min(max(int(text), low), high)


def _download(request: web.Request, ending: str) -> dict[str, str]:
    title = re.sub(r"[^\w ,.'()-]+", " ", request.app[_ROOM].need_piece().piece.title)[:80].strip(
        ". "
    )
    return {
        "Content-Disposition": f"attachment; filename*=UTF-8''{quote(f'{title} {ending}', safe='')}"
    }
