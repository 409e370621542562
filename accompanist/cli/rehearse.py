"""`accompanist rehearse`"""

from pathlib import Path
from typing import Any

import click

from accompanist.cli import options
from accompanist.cli.help import TopicCommand
from accompanist.cli.inputs import open_take, read_settings
from accompanist.cli.options import option, path_option, switch
from accompanist.cli.terminal import remark, say

_TOPICS = {
    "The page": [
        switch("--no-browser", "Print the page's address, but do not open a browser."),
        option(
            "--port",
            "N",
            "Serve the page on this network port. The default is 8440, if that is free.",
            type=click.IntRange(0, 65535),
        ),
        option(
            "--host",
            "ADDRESS",
            "Let a tablet open the page, with a token in its address. "
            "Give 0.0.0.0 for every network.",
        ),
        path_option("--data", "FOLDER", "Keep pieces and takes here, not in your data folder."),
    ],
    **options.ACCOMPANYING_TOPICS,
    "Devices": [*options.PORT_OPTIONS, options.MIC, options.MIC_DEVICE, options.THRU],
    **options.SETTINGS_TOPIC,
}
_EXAMPLES = ["accompanist rehearse", "accompanist rehearse example:minuet --solo right"]


@click.command(cls=TopicCommand, topics=_TOPICS, examples=_EXAMPLES)
@click.argument("source", metavar="[SCORE]", required=False)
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
    """Practise with a score page that follows you.

    The page opens in your browser. Every take is saved, and gets a report. Ctrl-C stops it.

    With no SCORE, the page offers the bundled and recent pieces, and you can drop a file on it.
    `--in page` and `--out page` choose the page's own keys and sound.
    """
    import asyncio
    import threading
    import webbrowser

    from accompanist.listen.takes import holds_sound, read_sound
    from accompanist.rehearse.library.pieces import Library
    from accompanist.rehearse.web.coordinator import RehearsalCoordinator
    from accompanist.rehearse.web.server import listen, serve
    from accompanist.score.sources import source_path

    settings = read_settings(config, flags)
    # A bad take is refused now, before the page opens.
    for take in learn_from:
        if holds_sound(take):
            read_sound(take)
        else:
            open_take(take)
    path = source_path(source) if source else None
    # A flag overrides what the piece remembers, where the tempo is kept as a speed.
    given = {name for name, value in flags.items() if value is not None}
    overridden = {"speed" if name == "tempo" else name for name in given}
    room = RehearsalCoordinator(settings, Library(data), lambda text: remark(f"Note: {text}"))

    async def prepare() -> None:
        if path:
            movement = settings.piece.movement
            await room.open(path, movement=movement, flags=overridden, learn_from=learn_from)

    async def on_open(addresses: list[str]) -> None:
        for address in addresses:
            say(f"The rehearsal room is at {address}")
        if not no_browser:
            # In a thread, since a browser that runs in the terminal would not return.
            threading.Thread(target=webbrowser.open, args=(addresses[0],), daemon=True).start()
        if path:
            await room.is_ready.wait()
        title = room.current.piece.title if room.current else "choose a piece on the page"
        say(f"Ready: {title}. Takes are saved in {room.library.folder}. Ctrl-C ends it.")

    with listen(host, port) as listener:
        asyncio.run(serve(room, listener, host, prepare, on_open))
