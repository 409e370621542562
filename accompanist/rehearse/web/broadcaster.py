"""Sends updates to the open pages, and keeps what a page that opens late needs to catch up."""

import asyncio
from typing import TypeAlias

from accompanist.rehearse.protocol import Update, encode_update

# The text that waits to be sent to one page. None closes its socket, so that it connects again.
PageQueue: TypeAlias = asyncio.Queue[str | None]

_STATE_KINDS = ("piece", "ports", "choices", "status")  # of these, only the latest matters
_MOST_UNSENT = 2000


class PageBroadcaster:
    def __init__(self) -> None:
        self._pages: list[PageQueue] = []  # the last is the active one, which gets the sound
        self.latest: dict[str, Update] = {}
        self._marks: dict[tuple[str, int | None], Update] = {}  # by note id and interval

    def join(self) -> PageQueue:
        """A queue for a new page, which already holds the present state."""
        page: PageQueue = asyncio.Queue()
        for kind in _STATE_KINDS:
            if kind in self.latest:
                self.send_to(page, self.latest[kind])
        self.send_to(page, {"type": "marks", "marks": list(self._marks.values())})
        self.make_active(page)
        return page

    def leave(self, page: PageQueue) -> None:
        self._pages = [other for other in self._pages if other is not page]

    def make_active(self, page: PageQueue) -> None:
        """This page gets the sound from now on, so the one before must end its own notes."""
        if self._pages and self._pages[-1] is not page:
            self.send_to(self._pages[-1], {"type": "hush"})
        self.leave(page)
        self._pages.append(page)

    def send_to(self, page: PageQueue, update: Update) -> None:
        self._enqueue(page, encode_update(update))

    def publish(self, update: Update) -> None:
        """Sound goes to the active page, and everything else to all pages."""
        self._remember(update)
        text = encode_update(update)
        pages = self._pages[-1:] if update["type"] == "sound" else self._pages
        for page in pages:
            self._enqueue(page, text)

    def _enqueue(self, page: PageQueue, text: str) -> None:
        if page.qsize() < _MOST_UNSENT:
            page.put_nowait(text)
        else:
            page.put_nowait(None)
            self.leave(page)

    def _remember(self, update: Update) -> None:
        kind = update["type"]
        if kind == "piece":
            self.latest.pop("choices", None)
            self.latest.pop("status", None)
            self._marks.clear()
        if kind in _STATE_KINDS:
            self.latest[kind] = update
        elif kind == "mark":
            self._marks[update["id"], update.get("interval")] = update
        elif kind == "unmark":
            start = update["quarters"]
            self._marks = {
                key: mark for key, mark in self._marks.items() if mark["quarters"] < start
            }
