"""Reads its settings and then commands from standard input, and exits when that input ends."""

import gc
import json
import os
import sys
import threading
import time
from contextlib import closing, suppress
from functools import partial
from queue import SimpleQueue
from typing import BinaryIO

from mido import Message

from accompanist.live.input_queue import MOST_WAITING
from accompanist.midi.performance import is_key_press
from accompanist.rehearse.protocol import Update, notice
from accompanist.rehearse.realtime.controller import RealtimeController
from accompanist.rehearse.realtime.ports import PortSelection
from accompanist.rehearse.realtime.take_saver import TakeSaver
from accompanist.settings.model import make_settings
from accompanist.support.errors import AccompanistError
from accompanist.support.kernels import loading_kernels

_NICENESS = -10  # where that is allowed, it goes before a busy browser
_MOST_UNREAD = 100_000  # further updates are dropped, if the server has stopped reading
_COMPILING = notice("First start: compiling the follower; later starts are quick.")


class UpdateWriter(threading.Thread):
    """Writes updates to the server from a thread of its own, so that `publish` never blocks."""

    def __init__(self, pipe: BinaryIO) -> None:
        super().__init__(daemon=True)
        self._pipe = pipe
        self._queue: SimpleQueue[Update | None] = SimpleQueue()

    def publish(self, update: Update) -> None:
        if self._queue.qsize() < _MOST_UNREAD:
            self._queue.put(update)

    def close(self) -> None:
        self._queue.put(None)
        self.join(timeout=1)

    def run(self) -> None:
        with suppress(OSError):
            while update := self._queue.get():
                self._pipe.write(json.dumps(update).encode() + b"\n")


def read_commands(pipe: BinaryIO, controller: RealtimeController) -> None:
    """Post each command to the event loop, which carries it out on its own thread."""
    loop = controller.loop
    for line in pipe:
        # The server may die in the middle of a line.
        with suppress(ValueError):
            command = json.loads(line)
            now = time.perf_counter()
            if command["type"] != "midi":
                loop.input_queue.post(partial(controller.handle, command), now)
                continue
            message = Message.from_bytes(command["bytes"])
            # In a flood only key presses are dropped, so that no key stays down.
            if len(loop.input_queue) < MOST_WAITING or not is_key_press(message):
                loop.input_queue.post(
                    partial(loop.hear, message, is_sounded=command["is_sounded"]), now
                )
    loop.input_queue.post("stop", 0.0)


def main() -> None:
    # On Linux a thread inherits its priority when it starts, so this comes first.
    with suppress(AttributeError, PermissionError):
        os.nice(_NICENESS)
    # The pipes are copies, so that no C library can print into the conversation, and no thread
    # holds the lock of a standard stream when the process exits.
    commands = os.fdopen(os.dup(0), "rb")
    writer = UpdateWriter(os.fdopen(os.dup(1), "wb", buffering=0))
    os.dup2(2, 1)
    writer.start()
    gc.disable()
    first_line = commands.readline()
    if not first_line:
        sys.exit()
    settings = make_settings(**json.loads(first_line))
    saver = TakeSaver(settings.devices.latency / 1000, writer.publish)
    saver.start()
    try:
        ports = PortSelection(settings, writer.publish)
        with closing(ports.port_manager), loading_kernels(partial(writer.publish, _COMPILING)):
            controller = RealtimeController(settings, ports, saver, writer.publish)
            reading = partial(read_commands, commands, controller)
            reader = threading.Thread(target=reading, daemon=True)
            controller.loop.perform(reader.start, controller.publish_changes)
    except AccompanistError as error:
        writer.publish({"type": "failed", "text": str(error)})
    finally:
        if trouble := saver.close(time.perf_counter()):
            text = f"the last take could not be saved whole: {trouble}"
            writer.publish({"type": "failed", "text": text})
        writer.close()


if __name__ == "__main__":
    main()
