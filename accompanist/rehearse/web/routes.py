"""The HTTP routes. A refusal is one line of plain text."""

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
from accompanist.rehearse.library.pieces import StoredPiece, file_digest
from accompanist.rehearse.library.takes import SavedTake
from accompanist.rehearse.web import jobs
from accompanist.rehearse.web.coordinator import RehearsalCoordinator
from accompanist.rehearse.web.guard import add_headers
from accompanist.rehearse.web.socket_route import serve_socket
from accompanist.report.styles import STYLE_SHEETS
from accompanist.support.bundled import example_scores
from accompanist.support.errors import AccompanistError, naming
from accompanist.support.files import read_bytes, write_atomically

MAX_UPLOAD_BYTES = 30_000_000
_PAGE = Path(__file__).parents[1] / "page"
_COORDINATOR = web.AppKey("coordinator", RehearsalCoordinator)
_WIDTH_SPACES = (40, 260)  # the least and the most
_SEMITONES = (-24, 24)
_REPORT_FILE_WIDTH_SPACES = 120
_NOT_IN_FILE_NAMES = r'[\x00-\x1f/\\:*?"<>|]' if os.name == "nt" else r"[\x00-\x1f/]"
_NO_SUCH_PIECE = "there is no such piece; drop its file here again"
_MOST_RECENT_PIECES = 24
_MOST_TAKES_IN_A_REPORT = 12
# Named here, since a system's own table may be wrong, and a browser then refuses the scripts.
_CONTENT_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
}

routes = web.RouteTableDef()


def make_app(coordinator: RehearsalCoordinator, guard: Middleware) -> web.Application:
    app = web.Application(middlewares=[guard, _refusing_plainly], client_max_size=MAX_UPLOAD_BYTES)
    app[_COORDINATOR] = coordinator
    app.on_response_prepare.append(add_headers)
    app.add_routes(routes)
    app.router.add_get("/socket", partial(serve_socket, coordinator))
    for route, path in _static_files().items():
        app.router.add_get(route, partial(_serve_file, path))
    return app


def _static_files() -> dict[str, Path]:
    """The page's own files and the style sheets that it shares with reports, by route."""
    files = {f"/styles/{path.name}": path for path in STYLE_SHEETS}
    for path in _PAGE.rglob("*"):
        if path.suffix in _CONTENT_TYPES:
            files[f"/{path.relative_to(_PAGE).as_posix()}"] = path
    files["/"] = files.pop("/index.html")
    return files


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
    content_type = f"{_CONTENT_TYPES[path.suffix]}; charset=utf-8"
    return web.FileResponse(path, headers={"Content-Type": content_type})


@routes.get("/styles/font.css")
async def font(_: web.Request) -> web.Response:
    return web.Response(text=text_font_css(), content_type="text/css")


@routes.get("/piano.wav")
async def piano(request: web.Request) -> web.Response:
    """It takes seconds to make, so a browser keeps it until the code that makes it changes."""
    sources = sorted([*Path(sound.__file__).parent.glob("*.py"), Path(jobs.__file__)])
    digest = file_digest(b"".join(path.read_bytes() for path in sources))
    headers = {"ETag": f'"{digest}"'}
    if request.headers.get("If-None-Match") == headers["ETag"]:
        return web.Response(status=304, headers=headers)
    body = await request.app[_COORDINATOR].report_worker.run(jobs.piano_samples)
    return web.Response(body=body, content_type="audio/wav", headers=headers)


@routes.get("/pieces")
async def list_pieces(request: web.Request) -> web.Response:
    coordinator = request.app[_COORDINATOR]

    def recent() -> list[dict[str, object]]:
        pieces = coordinator.library.pieces()[:_MOST_RECENT_PIECES]
        return [_describe_piece(piece) for piece in pieces]

    examples = await coordinator.score_worker.run(jobs.examples)
    return web.json_response({"recent": await asyncio.to_thread(recent), "examples": examples})


def _describe_piece(piece: StoredPiece) -> dict[str, object]:
    return {
        "key": piece.key,
        "title": piece.title,
        "composer": piece.composer,
        "opened": piece.opened,
        "takes": len(piece.takes()),
    }


@routes.post("/pieces/example/{name}")
async def open_example(request: web.Request) -> web.Response:
    path = example_scores().get(request.match_info["name"])
    if path is None:
        raise AccompanistError(_NO_SUCH_PIECE)
    await request.app[_COORDINATOR].open(path)
    return web.json_response({})


@routes.post("/pieces/recent/{key}")
async def open_recent(request: web.Request) -> web.Response:
    coordinator = request.app[_COORDINATOR]
    for piece in await asyncio.to_thread(coordinator.library.pieces):
        if piece.key == request.match_info["key"]:
            await coordinator.open(piece.score_path, movement=piece.movement or None)
            return web.json_response({})
    raise AccompanistError(_NO_SUCH_PIECE)


@routes.post("/movement")
async def open_movement(request: web.Request) -> web.Response:
    await request.app[_COORDINATOR].open_movement(_number(request, "number", 0, 10**9))
    return web.json_response({})


@routes.post("/pieces")
async def upload_piece(request: web.Request) -> web.Response:
    name = _safe_file_name(request.query.get("name", ""))
    try:
        data = await request.read()
    except web.HTTPRequestEntityTooLarge:
        cause = f"the file is over the limit of {MAX_UPLOAD_BYTES // 10**6} MB"
        return web.Response(status=413, text=f"{name}: {cause}; save it as compressed MusicXML")
    try:
        with tempfile.TemporaryDirectory(prefix="accompanist-") as folder:
            await _open_upload(request.app[_COORDINATOR], Path(folder, name), data)
    except OSError as error:
        refusal = f"{name}: there is no room to receive it: {error.strerror}"
        raise AccompanistError(refusal) from None
    return web.json_response({})


def _safe_file_name(name: str) -> str:
    allowed = re.sub(_NOT_IN_FILE_NAMES, "_", name)
    return allowed[-60:].strip(". ") or "score"


async def _open_upload(coordinator: RehearsalCoordinator, path: Path, data: bytes) -> None:
    try:
        await asyncio.to_thread(write_atomically, path, data)
        await coordinator.open(path, must_keep=True)
    except AccompanistError as error:
        # The temporary folder means nothing to the user.
        raise AccompanistError(str(error).replace(str(path), path.name)) from None


@routes.get("/systems")
async def systems(request: web.Request) -> web.Response:
    coordinator = request.app[_COORDINATOR]
    width = _number(request, "width", *_WIDTH_SPACES)
    semitones = _number(request, "semitones", *_SEMITONES)
    opening = "opening" in request.query
    worker = coordinator.score_worker
    body = await coordinator.with_notation(worker, jobs.systems_json, width, semitones, opening)
    return web.Response(body=body, content_type="application/json")


@routes.get("/takes")
async def list_takes(request: web.Request) -> web.Response:
    coordinator = request.app[_COORDINATOR]
    piece = coordinator.need_piece().piece
    takes = await asyncio.to_thread(piece.takes)
    learned = await asyncio.to_thread(piece.takes_to_learn_from)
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
    path = (await _named_take(request)).path
    with naming(path):
        data = await asyncio.to_thread(read_bytes, path)
    headers = _download_headers(request, path.name)
    return web.Response(body=data, content_type="audio/midi", headers=headers)


@routes.get("/takes/{name}/{form:report|report.html}")
async def report(request: web.Request) -> web.Response:
    coordinator = request.app[_COORDINATOR]
    takes = (await _takes_up_to(request))[-_MOST_TAKES_IN_A_REPORT:]
    title = coordinator.need_piece().piece.title
    alone = request.match_info["form"] == "report.html"
    if alone:
        width = _REPORT_FILE_WIDTH_SPACES
        headers = _download_headers(request, f"{takes[-1].name}.html")
    else:
        width = _number(request, "width", *_WIDTH_SPACES)
        headers = {}
    worker = coordinator.report_worker
    text = await coordinator.with_notation(worker, jobs.report, title, takes, width, alone)
    body = text.encode(errors="replace")
    return web.Response(body=body, content_type="text/html", charset="utf-8", headers=headers)


@routes.post("/takes/{name}/hear")
async def hear_take(request: web.Request) -> web.Response:
    take = await _named_take(request)
    seconds = _number(request, "milliseconds", 0, 10**9) / 1000
    command = {"type": "replay", "path": str(take.path), "seconds": seconds}
    request.app[_COORDINATOR].command(command)
    return web.json_response({})


@routes.delete("/takes/{name}")
async def delete_take(request: web.Request) -> web.Response:
    coordinator = request.app[_COORDINATOR]
    take = await _named_take(request)
    # A take that is still being played would be saved again.
    await coordinator.finish_take()
    await asyncio.to_thread(take.delete)
    coordinator.learn_afresh()
    return web.json_response({})


@routes.post("/takes/finish")
async def finish_take(request: web.Request) -> web.Response:
    await request.app[_COORDINATOR].finish_take()
    return web.json_response({})


@routes.post("/learning/{what:on|off|forget}")
async def set_learning(request: web.Request) -> web.Response:
    coordinator = request.app[_COORDINATOR]
    what = request.match_info["what"]
    piece = coordinator.need_piece().piece
    await coordinator.finish_take()
    if what == "forget":
        await asyncio.to_thread(piece.forget_takes)
    else:
        piece.learns = what == "on"
    coordinator.learn_afresh()
    await coordinator.save_piece()
    return web.json_response({})


async def _named_take(request: web.Request) -> SavedTake:
    return (await _takes_up_to(request))[-1]


async def _takes_up_to(request: web.Request) -> list[SavedTake]:
    """The named take, after those before it. The name is looked up, and never becomes a path."""
    takes = await asyncio.to_thread(request.app[_COORDINATOR].need_piece().piece.takes)
    for index, take in enumerate(takes):
        if take.name == request.match_info["name"]:
            return takes[: index + 1]
    raise web.HTTPNotFound(text="there is no such take; it may have been deleted")


def _number(request: web.Request, name: str, low: int, high: int) -> int:
    """A whole number from the query, brought within its limits. It is 0 if not given."""
    text = request.query.get(name, "0")
    if not re.fullmatch(r"-?[0-9]{1,10}", text):
        raise AccompanistError(f"{name} {text!r:.20} is not a whole number")
    return min(max(int(text), low), high)


def _download_headers(request: web.Request, ending: str) -> dict[str, str]:
    title = request.app[_COORDINATOR].need_piece().piece.title
    plain_title = re.sub(r"[^\w ,.'()-]+", " ", title)[:80].strip(". ")
    file_name = quote(f"{plain_title} {ending}", safe="")
    return {"Content-Disposition": f"attachment; filename*=UTF-8''{file_name}"}
