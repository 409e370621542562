"""`accompanist play`"""

import shutil
import sys
import threading
from contextlib import closing, suppress
from typing import TYPE_CHECKING

import click

from accompanist.cli.common import api_option, engine_options, make_engine, open_score
from accompanist.cli.terminal import printable, remark, say
from accompanist.config import Settings, load_settings
from accompanist.errors import naming

if TYPE_CHECKING:
    from accompanist.accompany.engine import Engine
    from accompanist.live.ports import MidiSystem

_STATUS_SECONDS = 0.1


@click.command()
@click.argument("source", metavar="SCORE")
@engine_options
@click.option("--in", "input", metavar="NAME", help="Part of the keyboard's port name, or `virtual`.")
@click.option("--out", "output", metavar="NAME", help="Part of the sounding port's name, or `virtual`.")
@api_option
@click.option("--headless", is_flag=True, help="Show no live status.")
def play(source: str, config: str | None, headless: bool, **flags: str | None) -> None:
    """Accompany a player on a MIDI keyboard, until Ctrl-C.

    Example: accompanist play sonata.musicxml --solo right
    """
    from accompanist.live.loop import perform
    from accompanist.live.ports import choose_system
    from accompanist.score.solo import default_solo, split_notes

    settings = load_settings(config, flags)
    score = open_score(source)
    with naming(source):
        split_notes(score, settings.solo)  # a mistyped --solo is told before any trouble with ports
    with closing(choose_system(settings.api, settings.input)) as system:
        keyboard, sound = _open_ports(system, settings)
        engine = make_engine(source, score, settings)
        status = _StatusLine(engine)

        def on_ready() -> None:
            solo = settings.solo or default_solo(score)
            say(f"Ready: {score.title}. You play {solo} on {keyboard}; the rest sounds on {sound}.")
            if engine.has_introduction and settings.start == "cue":
                remark("Press Enter or the soft pedal for the introduction, or come straight in.")
            if not headless:
                status.start()

        with closing(status):
            perform(engine, system, on_ready)


def _open_ports(system: "MidiSystem", settings: Settings) -> tuple[str, str]:
    """Returns the two ports as people should know them."""
    from accompanist.live.ports import VIRTUAL, choose_input, choose_output

    has_virtual = system.api != "windows"
    keyboard = choose_input(system.inputs(), settings.input, has_virtual=has_virtual)
    sound = choose_output(system.outputs(), settings.output, keyboard, has_virtual=has_virtual)
    system.open_input(keyboard)
    system.open_output(sound)
    for name, wanted, kind in ((keyboard, settings.input, "keyboard"), (sound, settings.output, "synthesiser")):
        if name == VIRTUAL and wanted is None:
            remark(f"No {kind} was found. Connect one to Accompanist's virtual port, or plug one in and start again.")
    return keyboard.replace(VIRTUAL, "a virtual port"), sound.replace(VIRTUAL, "a virtual port")


class _StatusLine(threading.Thread):
    """Has a thread of its own, nearly always asleep, so that a blocked terminal cannot hold up a note."""

    def __init__(self, engine: "Engine") -> None:
        super().__init__(daemon=True)
        self._engine, self._closed = engine, threading.Event()

    def run(self) -> None:
        shown, on_terminal = "", sys.stderr.isatty()
        with suppress(OSError):  # the terminal may go away
            # A log gets a line a second at most.
            while not self._closed.wait(_STATUS_SECONDS if on_terminal else 1.0):
                if (text := printable(self._describe())) != shown:
                    width = shutil.get_terminal_size().columns - 1
                    sys.stderr.write(f"\r{text.ljust(len(shown))[:width]}" if on_terminal else f"{text}\n")
                    sys.stderr.flush()
                    shown = text
            sys.stderr.write("\n" * on_terminal)

    def close(self) -> None:
        self._closed.set()
        if self.is_alive():
            self.join(timeout=1)

    def _describe(self) -> str:
        position, state = self._engine.position, self._engine.state
        if position is None:
            return "playing the introduction" if state == "playing" else "waiting for you to begin"
        place = f"bar {position.printed_bar:>3}  beat {int(position.beat + 0.01)}"
        return f"{place}  tempo {position.tempo:3.0f}  confidence {position.confidence:4.0%}  {state}"
