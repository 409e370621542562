"""The open pages, and what a page that opens late must be told to catch up."""

import asyncio
import json
from typing import Any

News = dict[str, Any]
Outbox = asyncio.Queue[
    str | None
]  # None: the page has fallen too far behind, and should connect again
_KEPT = ("piece", "ports", "choices", "status")  # of these, the latest is all that matters
_MOST_UNSENT = 2000


class Audience:
    def __init__(self) -> None:
        self._pages: list[Outbox] = []  # the last is the one that was used last
        self.latest: dict[str, News] = {}
        self._marks: dict[tuple[str, int | None], News] = {}

    def join(self) -> Outbox:
        page: Outbox = asyncio.Queue()
        for news in (
            *(self.latest[kind] for kind in _KEPT if kind in self.latest),
            self._all_marks(),
        ):
            page.put_nowait(json.dumps(news))
        self.put_in_front(page)
        return page

    def leave(self, page: Outbox) -> None:
        self._pages = [other for other in self._pages if other is not page]

    def put_in_front(self, page: Outbox) -> None:
        """It gets the sound from now on, so the one before must end its own notes."""
        if self._pages and self._pages[-1] is not page:
            self._pages[-1].put_nowait(json.dumps({"type": "hush"}))
        self.leave(page)
        self._pages.append(page)

    def tell(self, news: News) -> None:
        """Sound goes to one page only."""
        self._remember(news)
        text = json.dumps(news)
        for page in self._pages[-1:] if news["type"] == "sound" else self._pages:
            if page.qsize() < _MOST_UNSENT:
                page.put_nowait(text)
            else:
                page.put_nowait(None)
                self.leave(page)

    def _remember(self, news: News) -> None:
        kind = news["type"]
        if kind == "piece":
            self.latest = {name: kept for name, kept in self.latest.items() if name == "ports"}
            self._marks.clear()
        if kind in _KEPT:
            self.latest[kind] = news
        elif kind == "mark":
            self._marks[news["id"], news.get("interval")] = news
        elif kind == "unmark":
            self._marks = {
                key: mark
                for key, mark in self._marks.items()
                if mark["quarters"] < news["quarters"]
            }

    def _all_marks(self) -> News:
        return {"type": "marks", "marks": list(self._marks.values())}
