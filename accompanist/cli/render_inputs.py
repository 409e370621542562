"""Finds the files that the arguments of `render` stand for."""

from collections.abc import Sequence
from pathlib import Path

from accompanist.cli.inputs import open_score
from accompanist.render.cases.samples import find_samples, kagurame_target, score_file
from accompanist.render.fragments.dividing import Dividing, has_root, read_dividing
from accompanist.render.renderer import target_dividing
from accompanist.score.formats.parsed_score import movement_number
from accompanist.score.load import read_source
from accompanist.score.model import Score
from accompanist.score.sources import source_path
from accompanist.support.errors import AccompanistError
from accompanist.support.files import read_bytes


class RenderInputs:
    """The score, its groups of bars, and the takes to borrow from.

    `source` is a score, a DividingXML file that names a score, or a KagurameXML file that names
    both a target and its cases.
    """

    def __init__(
        self,
        source: str,
        movement: str | None,
        cases: Sequence[Path],
        groups: Path | None,
        *,
        my_takes: bool,
    ) -> None:
        target = _kagurame_target(source)
        if target:
            cases = (*cases, Path(source))
        name = str(target or source)
        named_path = source_path(name)
        score_path, own_dividing = score_file(named_path)
        self.score = open_score(name if score_path == named_path else str(score_path), movement)
        self.dividing: Dividing | None
        if groups:
            self.dividing = read_dividing(groups)
        else:
            self.dividing = target_dividing(self.score, cases) or own_dividing

        saved_takes = _saved_takes(score_path, self.score, movement) if my_takes else []
        found = [sample for path in (*cases, *saved_takes) for sample in find_samples(path)]
        # A MIDI score may lie in a folder of cases, but it is no performance of itself.
        self.samples = [
            sample
            for sample in found
            if sample.is_named or sample.take.resolve() != score_path.resolve()
        ]
        self._named_files = [Path(source), score_path, *cases]

    def files(self) -> list[Path]:
        """All that is read, and so must not be written."""
        takes = [sample.take for sample in self.samples]
        scores = [file.path for sample in self.samples for file in sample.scores if file]
        return list({*self._named_files, *takes, *scores})


def _kagurame_target(source: str) -> Path | None:
    target = kagurame_target(Path(source))
    if not target and has_root(Path(source), "kagurame"):
        raise AccompanistError(
            f"{source}: it names no <target>; name a score, and give this file as --cases"
        )
    return target


def _saved_takes(score_path: Path, score: Score, movement: str | None) -> list[Path]:
    from accompanist.rehearse.library.pieces import Library, music_key

    number = movement_number(read_source(score_path), movement) if movement else 0
    piece = Library().find(read_bytes(score_path), music_key(score), number)
    takes = piece.takes_to_learn_from()
    if not takes:
        raise AccompanistError(
            "--my-takes: no take of this score in free time is saved; play it in `rehearse` first"
        )
    return [take.path for take in takes]
