"""Reads its settings, and then commands, from standard input. The end of that input is the order to exit."""

import gc
import json
import os
import sys
import threading
import time
from contextlib import closing, suppress
from functools import partial
from queue import SimpleQueue
from typing import Any, BinaryIO

from mido import Message

from accompanist.live.inbox import MOST_WAITING
from accompanist.midi.performance import is_key_press
from accompanist.rehearse.stage.keeper import Keeper
from accompanist.rehearse.stage.performer import Performer
from accompanist.rehearse.stage.ports import Ports
from accompanist.settings.model import make_settings
from accompanist.support.errors import AccompanistError
from accompanist.support.kernels import loading_kernels

_NICENESS = -10  # where that is allowed, it goes before a busy browser
_MOST_UNREAD = 100_000  # news beyond this is dropped, if the server has stopped reading


class Outbox(threading.Thread):
    """Telling never blocks."""

    def __init__(self, pipe: BinaryIO) -> None:
        super().__init__(daemon=True)
        self._pipe = pipe
        self._queue: SimpleQueue[dict[str, Any] | None] = SimpleQueue()

    def tell(self, news: dict[str, Any]) -> None:
        if self._queue.qsize() < _MOST_UNREAD:
            self._queue.put(news)

    def close(self) -> None:
        self._queue.put(None)
        self.join(timeout=1)

    def run(self) -> None:
        with suppress(OSError):
            while news := self._queue.get():
                self._pipe.write(json.dumps(news).encode() + b"\n")


def read_commands(pipe: BinaryIO, performer: Performer) -> None:
    loop = performer.loop
    for line in pipe:
        with suppress(ValueError):  # the server may die in the middle of a line
            command = json.loads(line)
            now = time.perf_counter()
            if command["type"] != "midi":
                loop.inbox.post(partial(performer.obey, command), now)
            elif (
                not is_key_press(message := Message.from_bytes(command["bytes"]))
                or len(loop.inbox) < MOST_WAITING
            ):
                loop.inbox.post(partial(loop.hear, message, is_sounded=command["is_sounded"]), now)
    loop.inbox.post("stop", 0.0)


def main() -> None:
    with suppress(
        AttributeError, PermissionError
    ):  # before any thread, since on Linux each has its own
        os.nice(_NICENESS)
    # Copies, so that no C library can write into the conversation, and no thread holds a lock that the exit needs.
    commands = os.fdopen(os.dup(0), "rb")
    outbox = Outbox(os.fdopen(os.dup(1), "wb", buffering=0))
    os.dup2(2, 1)
    outbox.start()
    gc.disable()
    settings = make_settings(**json.loads(commands.readline() or sys.exit()))
    keeper = Keeper(settings.devices.latency / 1000, outbox.tell)
    keeper.start()
    compiling = {
        "type": "notice",
        "text": "First start: compiling the follower; later starts are quick.",
    }
    try:
        ports = Ports(settings, outbox.tell)
        with closing(ports.rig), loading_kernels(partial(outbox.tell, compiling)):
            performer = Performer(settings, ports, keeper, outbox.tell)
            reader = threading.Thread(target=read_commands, args=(commands, performer), daemon=True)
            performer.loop.perform(reader.start, performer.publish)
    except AccompanistError as error:
        outbox.tell({"type": "failed", "text": str(error)})
    finally:
        if trouble := keeper.close(time.perf_counter()):
            outbox.tell(
                {"type": "failed", "text": f"the last take could not be saved whole: {trouble}"}
            )
        outbox.close()


if __name__ == "__main__":
    main()
