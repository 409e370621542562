"""Turns takes into cases through the aligner, or fetches them from the cache."""

import os
from collections.abc import Callable, Iterable
from functools import cache, cached_property, lru_cache
from pathlib import Path

import numpy as np

from accompanist.align.manifest import digest
from accompanist.align.note_array import NoteArray
from accompanist.midi.takes import read_take
from accompanist.render.cache import Arrays, cached, score_digest
from accompanist.render.cases.casebook import Case, Casebook, make_case
from accompanist.render.cases.measure import measure
from accompanist.render.cases.samples import Sample, ScoreFile
from accompanist.render.fragments.dividing import Dividing
from accompanist.render.interpretation import Interpretation
from accompanist.render.piece import Piece
from accompanist.score.load import load_score
from accompanist.support.errors import AccompanistError, naming

_LEAST_MATCHED_SHARE = 0.7
_FEWEST_MATCHES = 4


class Collector:
    """`on_aligning` is told of each take that is not in the cache."""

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
        self._prepared = lru_cache(4)(self._prepare)
        self._unreadable: set[ScoreFile | None] = set()
        self.warnings: list[str] = []

    def casebook(self, samples: Iterable[Sample]) -> Casebook:
        """A file that was only found in a folder is passed over with a warning if it cannot be used."""
        cases = dict[str, tuple[str, Case]]()
        failure = "there are none but the score itself"
        for sample in {os.path.realpath(sample.take): sample for sample in samples}.values():
            try:
                if (contents := digest(sample.take)) not in cases:  # a copy is no second take
                    cases[contents] = str(sample.take), self._case(sample, contents)
            except AccompanistError as error:
                if sample.is_named:
                    raise
                failure = str(error)
                self.warnings.append(f"{error} (passed over)")
        if not cases:
            raise AccompanistError(f"no take can be used as a case: {failure}")
        return Casebook([*cases.values()], is_alone=self._target.basis == "none")

    def _case(self, sample: Sample, take_digest: str) -> Case:
        for score in (each for each in sample.scores if each not in self._unreadable):
            try:
                recipe = (take_digest, self._recipe(score), self._splitting, self._target.basis)
                arrays = cached(recipe, lambda score=score: self._align(sample.take, score))  # type: ignore[misc]
            except _BadScore as error:
                if sample.is_named:
                    raise
                self._unreadable.add(score)
                self.warnings.append(f"{error} (passed over)")
                continue
            if arrays:
                return Case(**arrays)
        where = "its score" if sample.is_named else "any score here"
        advice = (
            "name a folder that holds it and its own score"
            if sample.is_named
            else "put its own score beside it"
        )
        raise AccompanistError(f"{sample.take}: too little of it fits {where}; {advice}")

    @cached_property
    def _target_recipe(self) -> object:
        return score_digest(self._target.piece.score), self._dividing and self._dividing.measures

    def _recipe(self, score: ScoreFile | None) -> object:
        if score is None:
            return self._target_recipe
        try:
            contents = self._file_digest(score.path)
        except AccompanistError as error:
            raise _BadScore(error) from None
        return (
            contents,
            score.dividing.measures if score.dividing else self._dividing and self._target_recipe,
        )

    def _prepare(self, file: ScoreFile | None) -> tuple[Interpretation, NoteArray]:
        """A copy of the score that is being rendered is grouped as that is, unless it has groups of its own."""
        try:
            found = self._target
            score = load_score(file.path) if file else self._target.piece.score
            if file and (score != found.piece.score or file.dividing):
                with naming(file.path):
                    found = Interpretation(
                        Piece(score, self._splitting, file.dividing), found.basis
                    )
            return found, NoteArray(score)
        except AccompanistError as error:
            raise _BadScore(error) from None

    def _align(self, path: Path, score: ScoreFile | None) -> Arrays:
        """Empty if the take is not of this score."""
        from accompanist.align.midi.aligner import align_take

        (found, sheet) = self._prepared(score)
        take = read_take(path)
        self._on_aligning(path)
        with naming(path):
            alignment = align_take(sheet, take)
        matches = sum(note.label == "match" for note in alignment.notes)
        if alignment.matched_share < _LEAST_MATCHED_SHARE or matches < _FEWEST_MATCHES:
            return {}
        played = measure(alignment, found.piece)
        return {
            name: np.asarray(a)
            for name, a in make_case(found.piece, found.keys, played, found.usual)._asdict().items()
        }


class _BadScore(AccompanistError):
    """The fault is the score's, so the take may still fit another."""
