"""The features of each onset. Pitches are in octaves, lengths are logarithms, and distances are in written seconds."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from accompanist.render.fragments.tree import Level
from accompanist.render.layout import Layout
from accompanist.render.piece import Piece
from accompanist.score.model import SAME_ONSET_QUARTERS
from accompanist.support.arrays import Flags, Floats, Indices, range_means, window_means

Columns = Iterator[tuple[str, NDArray[Any]]]
_CLASH = np.array([0, 1, 0.4, 0, 0, 0.1, 0.7, 0.1, 0, 0, 0.4, 1])  # by interval
_CLASHES = np.array([np.roll(_CLASH, shift) for shift in range(12)])


class Onsets:
    def __init__(self, piece: Piece) -> None:
        self._piece = piece
        self._layout = (layout := piece.layout)
        self.steps = piece.tree.step_of_note[layout.first_notes[:-1]]
        self._step_seconds = layout.written_seconds(piece.tree.grid)
        self._grid_seconds = np.append(0, np.cumsum(self._step_seconds))
        self.seconds = self._grid_seconds[self.steps]
        self.gaps = np.maximum(np.diff(self.seconds, append=self._grid_seconds[-1]), 0.01)
        self._visits = layout.unfolding.visits_at(layout.onsets)
        self._beats = np.interp(
            layout.onsets,
            layout.barlines,
            np.append(0, np.cumsum(np.diff(layout.barlines) / layout.beat_quarters)),
        )
        sounding = sounding_keys(layout)
        self.highest = 127 - sounding[:, ::-1].argmax(axis=1)
        self.lowest = sounding.argmax(axis=1)
        self.classes = (
            np.pad(sounding, ((0, 0), (0, 4))).reshape(-1, 11, 12).any(axis=1).astype(float)
        )
        self._sounding = sounding.sum(axis=1)
        self.top = (
            self.most(layout.pitches * ~layout.is_grace + 1e-3 * layout.pitches).round().astype(int)
        )
        self.key = self.around(self.classes, 8, 4)

    def most(self, by_note: NDArray[Any]) -> Floats:
        return np.maximum.reduceat(np.asarray(by_note, float), self._layout.first_notes[:-1])

    def around(self, values: Floats, back: float, ahead: float) -> Floats:
        return window_means(values, self.seconds, back, ahead)

    def columns(self) -> dict[str, NDArray[Any]]:
        parts = (
            self._meter(),
            self._rhythm(),
            self._lines(),
            self._harmony(),
            self._marks(),
            self._form(),
        )
        return {name: values for columns in parts for name, values in columns}

    def _contour(self, name: str, values: Floats, spans: tuple[float, ...]) -> Columns:
        """How a value stands to its surroundings, and which way it is going."""
        yield name, values - values.mean()
        for span in spans:
            before = self.around(values, span, 0)
            after = self.around(values, 0, span)
            yield f"{name} over {span}", (before + after) / 2 - values.mean()
            yield f"{name} rising over {span}", after - before

    def _meter(self) -> Columns:
        layout = self._layout
        visits = self._visits
        lead_ins, counts = np.array(
            [
                (b.lead_in_quarters, b.meter.bar_quarters / b.meter.beat_quarters)
                for b in layout.bars
            ]
        ).T
        beats = (layout.onsets - layout.barlines[visits] + lead_ins[visits]) / layout.beat_quarters[
            visits
        ] + 0.005
        yield "downbeat", 1.0 * (beats < 0.02)
        yield "half bar", 1.0 * (beats % (counts[visits] / 2) < 0.02) * (counts[visits] % 2 == 0)
        yield "on beat", 1.0 * (beats % 1 < 0.02)
        yield "on half beat", 1.0 * (beats % 0.5 < 0.02)
        yield "share of beat", beats % 1
        yield "share of bar", np.minimum(beats / counts[visits], 1)
        yield "reaches barline", 1.0 * (np.diff(visits, append=len(layout.bars)) > 0)
        yield "reaches beat", 1.0 * (np.roll(beats, -1) % 1 < 0.02)
        yield "second of three", 1.0 * (counts[visits] == 3) * (beats // 1 == 1)
        yield "overfull bar", 1.0 * (beats > counts[visits])

    def _rhythm(self) -> Columns:
        layout = self._layout
        gaps = np.log(self.gaps)
        yield "gap seconds", gaps
        yield from self._contour("gap", gaps, (0.7, 2, 6))
        yield "gap longer than last", np.diff(gaps, prepend=gaps[0])
        yield "next gap longer", np.diff(gaps, append=gaps[-1])
        silent = np.append(layout.onsets[1:], layout.barlines[-1]) - np.maximum.accumulate(
            self.most(layout.ends)
        )
        rest = np.clip(
            silent / np.maximum(np.diff(layout.onsets, append=layout.barlines[-1]), 0.01), 0, 1
        )
        yield "rest after", rest
        yield "rest before", np.roll(rest, 1)
        yield "rests ahead", self.around(rest, 0, 1.5)
        graces = np.log1p(self.most(layout.grace_seconds) / 0.07)
        yield "graces", graces
        yield "graces next", np.append(graces[1:], 0)
        for name, flags in (
            ("ornament", [tone.note.ornament is not None for tone in layout.tones]),
            ("arpeggio", [tone.note.arpeggio for tone in layout.tones]),
        ):
            yield name, (found := self.most(np.array(flags)))
            yield f"{name} next", np.append(found[1:], 0)

    def _lines(self) -> Columns:
        layout = self._layout
        size = np.log(
            np.maximum(np.add.reduceat(~layout.is_grace * 1.0, layout.first_notes[:-1]), 1)
        )
        yield from self._contour("size", size, (0.7, 3))
        yield "next size", np.append(size[1:], 0) - size
        yield from self._contour("sounding", np.log(np.maximum(self._sounding, 1)), (2,))
        yield from self._contour("highest", self.highest / 12, (0.7, 2, 6))
        yield from self._contour("lowest", self.lowest / 12, (0.7, 3))
        in_melody = self.top >= self.highest
        in_bass = -self.most(-layout.pitches) <= self.lowest
        for name, struck, pitches in (
            ("melody", in_melody, self.highest),
            ("bass", in_bass, self.lowest),
        ):
            leaps = np.clip(np.diff(pitches, prepend=pitches[0]) / 12, -2, 2)
            yield f"{name} struck", 1.0 * struck
            yield f"{name} struck next", 1.0 * np.roll(struck, -1)
            yield f"{name} rises", leaps
            yield f"{name} rises next", np.roll(leaps, -1)
            yield f"{name} leaps", np.abs(leaps)
            yield f"{name} leaps next", np.abs(np.roll(leaps, -1))
        yield from self._contour("melody length", self._upper_staff_lengths(), (1, 3))

    def _upper_staff_lengths(self) -> Floats:
        """From the upper staff's latest note to its next: long where the tune rests, whatever goes on below."""
        is_struck = self.most(self._layout.staves == 0) > 0
        edges = np.concatenate([[-1.0], self.seconds[is_struck], self._grid_seconds[-1:]])
        lengths: Floats = np.log(np.clip(np.diff(edges), 0.03, 4))[np.cumsum(is_struck)]
        return lengths

    def _harmony(self) -> Columns:
        classes, counts = self.classes, np.maximum(self.classes.sum(axis=1), 1)
        yield from self._contour(
            "dissonance", ((classes @ _CLASHES) * classes).sum(axis=1) / counts, (1,)
        )
        usual = classes.mean(axis=0)
        for name, profile in (("strange here", self.key), ("strange in piece", usual[None])):
            rarity = -np.log(profile / np.maximum(profile.sum(axis=1, keepdims=True), 1e-3) + 0.02)
            yield from self._contour(name, (rarity * classes).sum(axis=1) / counts, (1.5,))
        for span in (0.6, 2.5):
            before = np.roll(self.around(classes, span, 0), 1, axis=0)
            after = self.around(classes, 0, span)
            change = 1 - (before * after).sum(axis=1) / (
                np.linalg.norm(before, axis=1) * np.linalg.norm(after, axis=1) + 1e-6
            )
            yield f"new harmony over {span}", change
            yield f"new harmony next over {span}", np.roll(change, -1)

    def _marks(self) -> Columns:
        layout = self._layout
        curves = self._piece.curves
        written = np.log(layout.written_velocities)
        level = range_means(written, layout.first_notes[:-1], layout.first_notes[1:])
        yield "written level", level
        yield from self._contour("level", level, (0.7, 2, 6))
        yield "level next", np.diff(level, append=level[-1])
        for name in ("crescendo", "diminuendo", "slur"):
            progress = getattr(curves, name)[self.steps]
            yield f"in {name}", 1.0 * (progress > 0)
            yield f"through {name}", progress
        slurred = self.most(np.array([tone.note.slurred for tone in layout.tones]))
        yield "slur ends", np.maximum(np.roll(slurred, 1) - slurred, 0)
        yield "slur begins next", np.maximum(np.roll(slurred, -1) - slurred, 0)
        yield (
            "detached",
            self.around(
                self.most(np.array([t.articulation.is_detached for t in layout.tones])), 1, 1
            ),
        )
        yield "pedal", 1.0 * curves.pedal[self.steps]
        yield "slowing", curves.slowing[self.steps]
        yield "slowing near", self.around(curves.slowing[self.steps], 2, 4)
        fermata = np.add.reduceat(curves.fermata_beats, self.steps) > 0
        yield "fermata", 1.0 * fermata
        yield from self._nearness(
            "fermata", np.append(self.seconds, self._grid_seconds[-1])[1:][fermata], (2,)
        )
        pace = np.log(self._step_seconds / np.diff(self._piece.tree.grid) + 1e-6)[self.steps]
        yield "written pace", pace - np.median(pace)
        yield "written pace near", self.around(pace, 3, 3) - pace
        dynamics = [mark.onset_quarters for mark in layout.score.marks if mark.kind == "dynamic"]
        yield from self._nearness(
            "dynamic",
            self.seconds[
                np.isin(
                    layout.unfolding.written_quarters(layout.onsets).round(2), np.round(dynamics, 2)
                )
            ],
            (1,),
        )

    def _form(self) -> Columns:
        layout = self._layout
        tree = self._piece.tree
        whole = self._grid_seconds[-1]
        yield "share of piece", self.seconds / whole
        yield from self._nearness("piece", np.array([0, whole]), (1.5, 5, 15))
        sections = tree.points_at(layout.barlines[layout.section_ends() + 1])
        yield from self._nearness("section", self._grid_seconds[sections], (1, 4))
        starts, ends = (self._grid_seconds[edge] for edge in tree.steps)
        lengths = ends - starts
        is_bars = tree.levels <= Level.BAR
        for span in (4, 10, 25):
            edges = np.unique(starts[is_bars & (lengths[tree.parents] > span * 1.4)])
            edges = np.union1d(edges, [0, whole])
            phrase = np.minimum(edges.searchsorted(self.seconds + 1e-6), len(edges) - 1)
            share = (self.seconds + self.gaps / 2 - edges[phrase - 1]) / np.diff(edges)[phrase - 1]
            yield f"share of phrase of {span}", share
            yield f"arch of phrase of {span}", 4 * share * (1 - share)
            yield (
                f"end of phrase of {span}",
                np.exp(-np.maximum(edges[phrase] - self.seconds - self.gaps, 0) / 0.4),
            )

    def _nearness(self, name: str, seconds: Floats, spans: tuple[float, ...]) -> Columns:
        """How near the next of some moments is, and the last."""
        moments = np.concatenate([[-np.inf], seconds, [np.inf]])
        following = moments.searchsorted(self.seconds + 1e-6)
        for span in spans:
            yield (
                f"before {name} by {span}",
                np.exp(-np.maximum(moments[following] - self.seconds - self.gaps, 0) / span),
            )
            yield f"after {name} by {span}", np.exp((moments[following - 1] - self.seconds) / span)


def sounding_keys(layout: Layout) -> Flags:
    """For each onset and key, whether it sounds."""
    changes = np.zeros((len(layout.onsets) + 1, 128), np.int16)
    ends: Indices = np.maximum(
        layout.onsets.searchsorted(layout.ends - SAME_ONSET_QUARTERS), layout.onset_of_note + 1
    )
    counts = 1 * ~layout.is_grace
    np.add.at(changes, (layout.onset_of_note, layout.pitches), counts)
    np.add.at(changes, (ends, layout.pitches), -counts)
    sounding = np.cumsum(changes, axis=0, dtype=np.int16)[:-1] > 0
    is_lone = np.count_nonzero(sounding, axis=1)[layout.onset_of_note] == 0
    sounding[layout.onset_of_note[is_lone], layout.pitches[is_lone]] = True
    return sounding
