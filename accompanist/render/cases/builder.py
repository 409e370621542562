"""Builds the case base: each take is aligned with its score, or its cases come from the cache."""

import os
from collections.abc import Callable, Iterable
from functools import cache, cached_property, lru_cache, partial
from pathlib import Path

from accompanist.align.manifest import digest
from accompanist.align.note_array import NoteArray
from accompanist.midi.takes import read_take
from accompanist.render.cache import Arrays, cached, score_digest
from accompanist.render.cases.case_base import CaseBase, CaseTable, make_cases
from accompanist.render.cases.measure import measure_expression
from accompanist.render.cases.samples import Sample, SampleScore
from accompanist.render.fragments.dividing import Dividing
from accompanist.render.interpretation import Interpretation
from accompanist.render.segmented_score import SegmentedScore
from accompanist.score.load import load_score
from accompanist.support.errors import AccompanistError, naming

# A take is of a score if at least so many of its notes match.
_LEAST_MATCHED_SHARE = 0.7
_FEWEST_MATCHES = 4
_SCORES_IN_MEMORY = 4


class _UnreadableScore(AccompanistError):
    """The fault is the score's, so the take may still fit another score."""


class CaseBaseBuilder:
    """`target` is the piece to be rendered. In place of a score file, None stands for that piece.

    `on_aligning` is called once with each take that is not in the cache.
    """

    def __init__(
        self,
        target: Interpretation,
        dividing: Dividing | None,
        splitting: str,
        on_aligning: Callable[[Path], None],
    ) -> None:
        self._target = target
        self._dividing = dividing
        self._splitting = splitting
        self._on_aligning = cache(on_aligning)
        self._file_digest = cache(digest)
        self._prepared = lru_cache(_SCORES_IN_MEMORY)(self._prepare)
        self._unreadable: set[SampleScore | None] = set()
        self.warnings: list[str] = []

    def build(self, samples: Iterable[Sample]) -> CaseBase:
        """A file that cannot be used is an error if the user named it, and otherwise a warning."""
        by_path = {os.path.realpath(sample.take): sample for sample in samples}
        # Takes are known by their contents, so that a copy does not count twice.
        takes: dict[str, tuple[str, CaseTable]] = {}
        failure = "there are none but the score itself"
        for sample in by_path.values():
            try:
                take_digest = digest(sample.take)
                if take_digest not in takes:
                    takes[take_digest] = str(sample.take), self._cases_of(sample, take_digest)
            except AccompanistError as error:
                if sample.is_named:
                    raise
                failure = str(error)
                self.warnings.append(f"{error} (passed over)")
        if not takes:
            raise AccompanistError(f"no take can be used as a case: {failure}")
        return CaseBase(list(takes.values()), has_basis=self._target.basis != "none")

    def _cases_of(self, sample: Sample, take_digest: str) -> CaseTable:
        """From the first of the sample's scores that its take fits."""
        for file in sample.scores:
            if file in self._unreadable:
                continue
            try:
                key = (take_digest, self._cache_key(file), self._splitting, self._target.basis)
                arrays = cached(key, partial(self._analyse, sample.take, file))
            except _UnreadableScore as error:
                if sample.is_named:
                    raise
                self._unreadable.add(file)
                self.warnings.append(f"{error} (passed over)")
                continue
            if arrays:
                return CaseTable(**arrays)
        if sample.is_named:
            fault = "its score; name a folder that holds it and its own score"
        else:
            fault = "any score here; put its own score beside it"
        raise AccompanistError(f"{sample.take}: too little of it fits {fault}")

    @cached_property
    def _target_key(self) -> object:
        groups = self._dividing.measures if self._dividing else None
        return score_digest(self._target.piece.score), groups

    def _cache_key(self, file: SampleScore | None) -> object:
        if file is None:
            return self._target_key
        try:
            score_file_digest = self._file_digest(file.path)
        except AccompanistError as error:
            raise _UnreadableScore(error) from None
        if file.dividing:
            return score_file_digest, file.dividing.measures
        # The file may be a copy of the target, which then lends it its groups.
        return score_file_digest, self._target_key if self._dividing else None

    def _prepare(self, file: SampleScore | None) -> tuple[Interpretation, NoteArray]:
        """A copy of the target is grouped as the target is, unless it has groups of its own."""
        target = self._target
        try:
            score = load_score(file.path) if file else target.piece.score
            if file is None or (score == target.piece.score and not file.dividing):
                return target, NoteArray(score)
            with naming(file.path):
                piece = SegmentedScore(score, self._splitting, file.dividing)
            return Interpretation(piece, target.basis), NoteArray(score)
        except AccompanistError as error:
            raise _UnreadableScore(error) from None

    def _analyse(self, take_path: Path, file: SampleScore | None) -> Arrays:
        """The columns of a CaseTable, or nothing if the take is not of this score."""
        # Imported here, so that a hit in the cache does not wait for the aligner's kernels.
        from accompanist.align.midi.aligner import align_take

        interpretation, note_array = self._prepared(file)
        take = read_take(take_path)
        self._on_aligning(take_path)
        with naming(take_path):
            alignment = align_take(note_array, take)
        matches = sum(note.label == "match" for note in alignment.notes)
        if alignment.matched_share < _LEAST_MATCHED_SHARE or matches < _FEWEST_MATCHES:
            return {}
        piece = interpretation.piece
        played = measure_expression(alignment, piece)
        cases = make_cases(piece, interpretation.vectors, played, interpretation.without_cases)
        return cases._asdict()
