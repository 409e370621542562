"""Lays a route out in played time: its bars and beats, and a start and an end for every score note."""

from collections.abc import Mapping

import numpy as np

from accompanist.align.alignment import AlignedNote, Beat, Label, PlayedBar, TimedNote
from accompanist.align.route import Route
from accompanist.align.time_map import TimeMap, expected_seconds, first_known
from accompanist.support.arrays import Flags, Floats, Indices

_SHORTEST_SECONDS = 0.04
_GRACE_SECONDS = 0.07
_EDGE_SECONDS = 0.003  # written


class Layout:
    """`seconds` and `confidences` are by slot, with NaN for a slot that has no time of its own.

    A passage reaches from its first such slot to its last, and takes in the rest of the piece's first and last bars.
    """

    def __init__(self, route: Route, seconds: Floats, confidences: Floats) -> None:
        self._route = route
        self._map = TimeMap(route, seconds)
        slots = route.slots
        early = _GRACE_SECONDS * slots["grace_steps"]
        self.seconds = np.maximum(first_known(seconds, expected_seconds(route, seconds) - early), 0)
        self.inside = _inside(route, ~np.isnan(seconds)) & ~np.isnan(self.seconds)
        ends = self._map.at(slots["written_seconds"] + slots["written_length"], route.passage)
        self.ends = np.fmax(
            np.where(early > 0, self.seconds + _GRACE_SECONDS, ends),
            self.seconds + _SHORTEST_SECONDS,
        )
        self.bars: list[PlayedBar] = []
        self._played_bar: dict[int, int] = {}  # by visit
        required = self.inside & (~slots["optional"] | (confidences > 0))
        counts = np.bincount(route.visit, required, len(route.visits))
        self._confidences = np.bincount(
            route.visit, confidences * required, len(counts)
        ) / np.maximum(counts, 1)
        self._confidences[counts == 0] = np.nan
        inside = np.flatnonzero(self.inside)
        for passage in (
            np.split(inside, np.flatnonzero(np.diff(route.passage[inside])) + 1)
            if len(inside)
            else ()
        ):
            self._add_passage(passage)
        self._visit_of = route.visit.tolist()
        self._press_of = route.press.tolist()

    def note(self, slot: int, label: Label, voice: int = 0) -> AlignedNote:
        """A row for this slot's note, with nothing of the playing in it yet."""
        note = self._route.sheet.unisons[self._press_of[slot]][voice]
        bar = self.bar_of(slot)
        beat = self._route.sheet.score.bars[note.bar].beat_at(note.onset_quarters)
        return AlignedNote(
            None, note.pitch, note.id, label, bar.bar, bar.printed_bar, beat, bar.passage
        )

    def bar_of(self, slot: int) -> PlayedBar:
        return self.bars[self._played_bar[self._visit_of[slot]]]

    def timed_score(self, rows: Mapping[tuple[int, int], int]) -> tuple[TimedNote, ...]:
        """`rows` gives the row that matches each slot and voice of a unison."""
        starts = self.seconds.tolist()
        ends = self.ends.tolist()
        unisons = self._route.sheet.unisons
        return tuple(
            TimedNote(
                note,
                self._played_bar[self._visit_of[slot]],
                starts[slot],
                ends[slot],
                rows.get((slot, voice)),
            )
            for slot in np.flatnonzero(self.inside).tolist()
            for voice, note in enumerate(unisons[self._press_of[slot]])
        )

    def _add_passage(self, slots: Indices) -> None:
        route = self._route
        number = self.bars[-1].passage + 1 if self.bars else 1
        first, last = route.slots["written_seconds"][slots[[0, -1]]]
        visits = range(route.visit[slots[0]], route.visit[slots[-1]] + 1)
        marks = []  # the visit, the beat's number or 0 for the bar's start, and written seconds
        for visit in visits:
            marks.append((visit, 0, max(route.visit_starts[visit], first)))
            marks += [
                (visit, n, at)
                for n, at in route.beats(visit)
                if first - _EDGE_SECONDS <= at <= last + _EDGE_SECONDS
            ]
        times = self._map.at(
            np.array([at for *_, at in marks]), np.full(len(marks), route.passage[slots[0]])
        )
        times = np.fmax.accumulate(np.fmax(times, self.seconds[slots].min()))
        beats: dict[int, list[Beat]] = {visit: [] for visit in visits}
        for (visit, beat, _), time in zip(marks, times.tolist(), strict=True):
            beats[visit].append(Beat(beat, time))
        starts = [beats[visit].pop(0).time for visit in visits]
        if self.bars:  # a passage's last notes are cut short by the next one
            before = self.bars[-1]
            self.bars[-1] = before._replace(end=max(before.start, min(before.end, starts[0])))
        ends = [*starts[1:], max(starts[-1], float(self.ends[slots].max()))]
        confidence = 0.0
        for visit, start, end in zip(visits, starts, ends, strict=True):
            if not np.isnan(
                self._confidences[visit]
            ):  # else it is a bar of rests, and as sure as the one before
                confidence = float(self._confidences[visit])
            printed = route.sheet.score.bars[index := route.visits[visit].bar].number
            self._played_bar[visit] = len(self.bars)
            self.bars.append(
                PlayedBar(index + 1, printed, number, start, end, confidence, tuple(beats[visit]))
            )


def _inside(route: Route, known: Flags) -> Flags:
    slots = route.slots
    count = route.passage.max(initial=0) + 1
    first = np.full(count, np.inf)
    last = np.full(count, -np.inf)
    np.minimum.at(first, route.passage[known], slots["place"][known])
    np.maximum.at(last, route.passage[known], slots["place"][known])
    inside = (slots["place"] >= first[route.passage]) & (slots["place"] <= last[route.passage])
    if known.any():
        opening, closing = np.flatnonzero(known)[[0, -1]]
        if slots["bar"][opening] == route.sheet.presses["bar"][0]:
            inside |= route.visit == route.visit[opening]
        if slots["bar"][closing] in route.sheet.last_bars:
            inside |= route.visit == route.visit[closing]
    return np.asarray(inside)
