"""`accompanist rehearse`"""

from pathlib import Path
from typing import Any

import click

from accompanist.cli.common import (
    engine_options,
    open_take,
    port_options,
    read_settings,
    thru_option,
)
from accompanist.cli.terminal import remark, say


@click.command()
@click.argument("source", metavar="[SCORE]", required=False)
@engine_options
@port_options
@thru_option
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    help="The page's port. The default is 8440, if free.",
)
@click.option(
    "--host",
    metavar="ADDRESS",
    help="Open the page to a tablet, with a token: 0.0.0.0 for every network.",
)
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
@click.option(
    "--data",
    type=Path,
    metavar="FOLDER",
    help="Keep pieces and takes here, not in your data folder.",
)
def rehearse(
    source: str | None,
    config: str | None,
    learn_from: tuple[Path, ...],
    port: int | None,
    host: str | None,
    no_browser: bool,
    data: Path | None,
    **flags: Any,
) -> None:
    """Practise with a score page that follows you, until Ctrl-C. Every take is saved, and gets a report.

    With no SCORE, the page offers the bundled and recent pieces, and takes a dropped file.

    Example: accompanist rehearse example:minuet --solo right
    """
    import asyncio
    import threading
    import webbrowser

    from accompanist.rehearse.library.pieces import Library
    from accompanist.rehearse.web.room import Room
    from accompanist.rehearse.web.server import listen, serve
    from accompanist.score.sources import source_path

    settings = read_settings(config, flags)
    for take in learn_from:
        open_take(take)
    path = source_path(source) if source else None
    given = {
        "speed" if name == "tempo" else name for name, value in flags.items() if value is not None
    }
    room = Room(settings, Library(data), lambda text: remark(f"Note: {text}"))

    async def prepare() -> None:
        if path:
            await room.open(
                path, movement=settings.piece.movement, flags=given, learn_from=learn_from
            )

    async def on_open(addresses: list[str]) -> None:
        for address in addresses:
            say(f"The rehearsal room is at {address}")
        if not no_browser:  # a browser in the terminal would not return
            threading.Thread(target=webbrowser.open, args=(addresses[0],), daemon=True).start()
        if path:
            await room.is_ready.wait()
        title = room.current.piece.title if room.current else "choose a piece on the page"
        say(f"Ready: {title}. Takes are saved in {room.library.folder}. Ctrl-C ends it.")

    with listen(host, port) as listener:
        asyncio.run(serve(room, listener, host, prepare, on_open))
