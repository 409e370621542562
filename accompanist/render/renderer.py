"""The steps from a score to its rendering."""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from accompanist.render.cases.casebook import Casebook
from accompanist.render.cases.collection import Collector
from accompanist.render.cases.samples import Sample, find_samples, kagurame_target, score_file
from accompanist.render.expression import Expression
from accompanist.render.fragments.dividing import Dividing, read_dividing
from accompanist.render.interpretation import Interpretation, scaled
from accompanist.render.output.notes import grid_times, key_presses
from accompanist.render.output.pedal import has_pedal, pedal_spans
from accompanist.render.output.rendering import Rendering
from accompanist.render.piece import Piece
from accompanist.score.load import as_score, load_score
from accompanist.score.model import Score
from accompanist.settings.load import load_settings
from accompanist.settings.model import Settings
from accompanist.support.collector import collector_paused
from accompanist.support.errors import AccompanistError

Source = str | os.PathLike[str]


def render_score(
    score: Score | Source,
    *,
    cases: Source | Iterable[Source] = (),
    groups: Source | None = None,
    amount: float | None = None,
    tempo: float | None = None,
    deadpan: bool = False,
    basis: str | None = None,
    splitting: str | None = None,
) -> Rendering:
    """Play a score with expression, with every written repeat.

    `cases` are performances to borrow from: takes of this score, folders of scores and takes, or KagurameXML files.
    `groups` is a DividingXML file. `amount` scales the expression, from 0 (which `deadpan` also asks for) to 3, and
    `tempo` is in quarters per minute. `basis` is what the cases refine: "prototypes" (the default), "marks" or "none".
    `splitting` is "beatlist" (the default) or "divisions".
    """
    score = as_score(score)
    flags = {
        "amount": 0 if deadpan else amount,
        "tempo": tempo,
        "basis": basis,
        "splitting": splitting,
    }
    sources = [Path(each) for each in ([cases] if isinstance(cases, str | os.PathLike) else cases)]
    dividing = read_dividing(Path(groups)) if groups else target_dividing(score, sources)
    samples = [sample for source in sources for sample in find_samples(source)]
    return Renderer(score, load_settings(None, flags), samples, dividing).rendering()


def target_dividing(score: Score, sources: Sequence[Path]) -> Dividing | None:
    """The groups of a KagurameXML file's target, if that is this score."""
    for target in filter(None, map(kagurame_target, sources)):
        with suppress(AccompanistError):  # the file serves for other scores too
            if (file := score_file(target)).dividing and load_score(file.path) == score:
                return file.dividing
    return None


class Renderer:
    def __init__(
        self,
        score: Score,
        settings: Settings,
        samples: Sequence[Sample] = (),
        dividing: Dividing | None = None,
        on_aligning: Callable[[Path], None] = lambda _: None,
    ) -> None:
        self.settings = settings
        self.cases: Casebook | None = None
        with collector_paused():
            self.piece = Piece(score, settings.rendering.splitting, dividing)
            self.interpretation = Interpretation(
                self.piece, settings.rendering.basis if settings.rendering.amount else "none"
            )
        collector = Collector(
            self.interpretation, dividing, settings.rendering.splitting, on_aligning
        )
        if samples and settings.rendering.amount:
            self.cases = collector.casebook(samples)
        self._warnings = tuple(collector.warnings)
        self.played = self._for_the_instruments(
            self.interpretation.expression(
                self.cases, settings.rendering.amount, settings.piece.tempo
            )
        )

    def rendering(self) -> Rendering:
        piece, played, times = self.piece, self.played, grid_times(self.piece, self.played)
        with collector_paused():
            notes = key_presses(piece, played, times)
            pedal = pedal_spans(piece, played, times)
        return Rendering(piece.score, tuple(notes), tuple(pedal), self._warnings)

    def _for_the_instruments(self, played: Expression) -> Expression:
        """Pianists let keys go early because the pedal holds them, which is no model for what has no pedal."""
        piece = self.piece
        pedals = self.settings.accompanying.pedal != "off"
        is_piano = np.array([pedals and has_pedal(part) for part in piece.score.parts])
        marked = scaled(piece.marked, piece.deadpan, self.settings.rendering.amount).held
        held = np.where(
            is_piano[[tone.note.part for tone in piece.layout.tones]], played.held, marked
        )
        return played._replace(
            held=held, pedal=played.pedal if is_piano.any() else piece.deadpan.pedal
        )
