"""The steps from a score to its rendering (Shimizu et al., section 2.2 and figure 1)."""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from accompanist.render.cases.builder import CaseBaseBuilder
from accompanist.render.cases.case_base import CaseBase
from accompanist.render.cases.samples import Sample, find_samples, kagurame_target, score_file
from accompanist.render.expression import Expression
from accompanist.render.fragments.dividing import Dividing, read_dividing
from accompanist.render.interpretation import Interpretation, scale_expression
from accompanist.render.output.notes import grid_times, key_presses
from accompanist.render.output.pedal import has_pedal, pedal_spans
from accompanist.render.output.rendering import Rendering
from accompanist.render.segmented_score import SegmentedScore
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
    """Play every part of a score with expression, taking every written repeat.

    Tempo, loudness, note lengths and pedal are borrowed from performances of similar passages,
    which are called cases. Averages of real pianists are built in, and your own cases refine them.
    The same arguments always give the same result.

    Parameters
    ----------
    score : Score, str or path-like
        The score, its file, or a bundled example such as ``"example:minuet"``.
    cases : str, path-like, or an iterable of them, optional
        Performances to borrow from. Each is a MIDI take of this score, a folder of scores and
        their takes, or a KagurameXML file.
    groups : str or path-like, optional
        A DividingXML file that groups the bars into phrases. By default they are inferred.
    amount : float, optional
        Scales the expression, from 0 (none) to 3. The default is 1.
    tempo : float, optional
        Quarter notes per minute, in place of the first written tempo. Later tempos keep their
        proportion to it. By default the cases set the tempo, or else the score does.
    deadpan : bool, default False
        Play the written tempos and values at one loudness. This is the same as ``amount=0``.
    basis : {"prototypes", "marks", "none"}, optional
        What the cases refine: the built-in averages (the default), the written marks alone, or
        the deadpan performance.
    splitting : {"beatlist", "divisions"}, optional
        How a bar is split into fragments: by its onsets (the default), or into equal parts.

    Returns
    -------
    Rendering
        The key presses and the pedal, timed in seconds.

    Raises
    ------
    AccompanistError
        If a file cannot be read, the score has no notes, an argument is out of range, a take that
        is named does not fit its score, or no take can be used at all.

    Notes
    -----
    The method is built on Kagurame Phase-II [1]_, but no choice of arguments gives it as
    published. Even with ``basis="none"``, cases are found through fitted networks and not by the
    paper's own similarity measure.

    References
    ----------
    .. [1] A. Shimizu, A. Harada, T. Suzuki, K. Noike, Y. Kaneko and Y. Tokunaga, "Automatic Music
       Piece Segmentation from MusicXML in a Case-Based Performance Rendering System".

    Examples
    --------
    >>> from accompanist import render_score
    >>> plain = render_score("example:minuet", deadpan=True)
    >>> {note.velocity for note in plain.notes if note.bar == 1}
    {64}
    >>> played = render_score("example:minuet", amount=1.4)
    >>> len({note.velocity for note in played.notes}) > 10
    True
    """
    score = as_score(score)
    if isinstance(cases, str | os.PathLike):
        cases = [cases]
    sources = [Path(source) for source in cases]
    dividing = read_dividing(Path(groups)) if groups else target_dividing(score, sources)
    samples = [sample for source in sources for sample in find_samples(source)]
    flags = {
        "amount": 0 if deadpan else amount,
        "tempo": tempo,
        "basis": basis,
        "splitting": splitting,
    }
    return Renderer(score, load_settings(None, flags), samples, dividing).rendering()


def target_dividing(score: Score, sources: Sequence[Path]) -> Dividing | None:
    """The groups of bars of a KagurameXML file's target, if that target is this score."""
    for source in sources:
        target = kagurame_target(source)
        if target is None:
            continue
        # A target that cannot be read is no error, since the file gives cases for any score.
        with suppress(AccompanistError):
            file = score_file(target)
            if file.dividing and load_score(file.path) == score:
                return file.dividing
    return None


class Renderer:
    """Works out the expression of a score, and keeps the stages for the explanation and the plot.

    `on_aligning` is called with each take that is not in the cache, before it is aligned.
    """

    def __init__(
        self,
        score: Score,
        settings: Settings,
        samples: Sequence[Sample] = (),
        dividing: Dividing | None = None,
        on_aligning: Callable[[Path], None] = lambda _: None,
    ) -> None:
        self.settings = settings
        amount = settings.rendering.amount
        splitting = settings.rendering.splitting
        basis = settings.rendering.basis if amount else "none"
        with collector_paused():
            self.piece = SegmentedScore(score, splitting, dividing)
            self.interpretation = Interpretation(self.piece, basis)

        self.cases: CaseBase | None = None
        self._warnings: tuple[str, ...] = ()
        if samples and amount:
            builder = CaseBaseBuilder(self.interpretation, dividing, splitting, on_aligning)
            self.cases = builder.build(samples)
            self._warnings = tuple(builder.warnings)

        played = self.interpretation.expression(self.cases, amount, settings.piece.tempo)
        self.played = self._suited_to_instruments(played)

    def rendering(self) -> Rendering:
        times = grid_times(self.piece, self.played)
        with collector_paused():
            notes = key_presses(self.piece, self.played, times)
            pedal = pedal_spans(self.piece, self.played, times)
        return Rendering(self.piece.score, tuple(notes), tuple(pedal), self._warnings)

    def _suited_to_instruments(self, played: Expression) -> Expression:
        """Pianists release keys early under the pedal. Parts without it keep the marked lengths."""
        piece = self.piece
        uses_pedal = self.settings.accompanying.pedal != "off"
        part_is_pedalled = np.array([uses_pedal and has_pedal(part) for part in piece.score.parts])
        note_is_pedalled = part_is_pedalled[[tone.note.part for tone in piece.notes.tones]]
        marked = scale_expression(piece.marked, piece.deadpan, self.settings.rendering.amount)
        return played._replace(
            held=np.where(note_is_pedalled, played.held, marked.held),
            pedal=played.pedal if part_is_pedalled.any() else piece.deadpan.pedal,
        )
