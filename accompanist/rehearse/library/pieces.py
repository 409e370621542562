"""The pieces that were opened. A piece is known by its notes, whatever its file is called or however it was saved."""

import hashlib
import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import platformdirs

from accompanist.rehearse.library.takes import SavedTake, list_takes
from accompanist.score.load import load_score
from accompanist.score.model import Score
from accompanist.score.swing import as_written
from accompanist.support.errors import AccompanistError
from accompanist.support.files import write_atomically
from accompanist.support.records import NewerFormat, read_record, typed, write_record

_TAKES_OFFERED = 30


@dataclass
class Piece:
    folder: Path
    title: str = ""
    composer: str = ""
    file_name: str = ""
    file_digests: list[str] = field(default_factory=list)  # of every file that it was opened from
    movement: int = 0  # its number within the file, or 0 for the whole file
    opened: str = ""  # ISO 8601
    choices: dict[str, Any] = field(default_factory=dict)  # how it was last practised
    learns: bool = True
    forgotten_takes: list[str] = field(default_factory=list)

    @property
    def key(self) -> str:
        return self.folder.name

    @property
    def score_path(self) -> Path:
        """Our copy. Scores are told apart by their contents, so the suffix serves only other programs."""
        suffix = re.search(r"\.[A-Za-z0-9]{1,10}$", self.file_name)
        return self.folder / f"score{suffix[0].lower() if suffix else ''}"

    @property
    def takes_folder(self) -> Path:
        return self.folder / "takes"

    def takes(self) -> list[SavedTake]:
        return list_takes(self.takes_folder)

    def takes_to_learn_from(self) -> list[SavedTake]:
        """Only playing in free time shows how the player shapes the piece."""
        free = [
            take
            for take in self.takes()
            if take.details.mode == "follow" and not take.details.is_simulated
        ]
        return [take for take in free if self.learns and take.name not in self.forgotten_takes][
            -_TAKES_OFFERED:
        ]

    def forget_takes(self) -> None:
        self.forgotten_takes = [take.name for take in self.takes()]

    def save(self) -> None:
        left_out = ("folder",) if self.movement else ("folder", "movement")
        write_record(
            self.folder / "piece.json",
            "piece",
            {k: v for k, v in vars(self).items() if k not in left_out},
        )

    def keep(self, data: bytes, file_name: str, movement: int = 0) -> None:
        """Note that it was opened now from this file, and keep a copy of that."""
        if movement != self.movement:  # the files before held it in another place
            self.file_digests = []
            self.movement = movement
        older = self.score_path
        digest = file_digest(data)
        is_kept = self.file_digests[-1:] == [digest] and older.exists()
        self.opened = datetime.now().astimezone().isoformat(timespec="milliseconds")
        self.save()
        if not is_kept:
            self.file_name = file_name
            write_atomically(self.score_path, data)
            self.file_digests = [*(other for other in self.file_digests if other != digest), digest]
            self.save()
            if older != self.score_path:
                with suppress(OSError):
                    older.unlink()


class Library:
    def __init__(self, folder: Path | None = None) -> None:
        self.folder = (
            folder or platformdirs.user_data_path("accompanist", appauthor=False)
        ).absolute()

    def pieces(self) -> list[Piece]:
        """The latest opened first."""
        pieces = []
        for path in self.folder.glob("pieces/*/piece.json"):
            with suppress(NewerFormat):
                pieces.append(self._read(path.parent))
        return sorted(
            (piece for piece in pieces if piece.file_digests),
            key=lambda piece: piece.opened,
            reverse=True,
        )

    def find(self, data: bytes, key: str, movement: int = 0, file_name: str = "") -> Piece:
        """The file's own digest goes first, so a later release that reads the notes better still finds the takes."""
        digest = file_digest(data)
        pieces = [piece for piece in self.pieces() if piece.movement == movement]
        known = next((piece for piece in pieces if digest in piece.file_digests), None)
        if not known and not (self.folder / "pieces" / key).exists():
            known = next(
                (
                    piece
                    for piece in pieces
                    if piece.file_name == file_name and _has_key(piece, key)
                ),
                None,
            )
        return known or self._read(self.folder / "pieces" / key)

    def _read(self, folder: Path) -> Piece:
        return Piece(
            folder, **typed(read_record(folder / "piece.json", "piece") or {}, vars(Piece(folder)))
        )


def _has_key(piece: Piece, key: str) -> bool:
    """As its copy is read today. The name of its folder may come from a release that read it otherwise."""
    with suppress(AccompanistError):
        return music_key(load_score(piece.score_path, movement=piece.movement or None)) == key
    return False


def file_digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def music_key(score: Score) -> str:
    """Stays the same through new fingerings, layout, titles and note ids."""
    notes = sorted(
        {
            (note.bar, round(note.onset_quarters * 48), note.pitch)
            for note in as_written(score).notes
        }
    )
    return file_digest(repr(notes).encode())[:16]
