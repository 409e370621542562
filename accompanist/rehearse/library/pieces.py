"""The pieces that were opened. A piece is known by its notes, whatever its file is called."""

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
from accompanist.score.markings.swing import as_written
from accompanist.score.model import Score
from accompanist.support.errors import AccompanistError
from accompanist.support.files import write_atomically
from accompanist.support.records import NewerFormat, read_record, typed, write_record

_MOST_TAKES_TO_LEARN_FROM = 30


@dataclass
class StoredPiece:
    """A folder of the library. Every field but `folder` is stored in its piece.json."""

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
        """Our copy of the file. Its suffix is only for other programs: we go by its contents."""
        suffix = re.search(r"\.[A-Za-z0-9]{1,10}$", self.file_name)
        return self.folder / f"score{suffix[0].lower() if suffix else ''}"

    @property
    def takes_folder(self) -> Path:
        return self.folder / "takes"

    def takes(self) -> list[SavedTake]:
        return list_takes(self.takes_folder)

    def takes_to_learn_from(self) -> list[SavedTake]:
        """Only real playing in free time shows how the player shapes the piece."""
        if not self.learns:
            return []
        takes = [
            take
            for take in self.takes()
            if take.details.mode == "follow"
            and not take.details.is_simulated
            and take.name not in self.forgotten_takes
        ]
        return takes[-_MOST_TAKES_TO_LEARN_FROM:]

    def forget_takes(self) -> None:
        self.forgotten_takes = [take.name for take in self.takes()]

    def save(self) -> None:
        left_out = ("folder",) if self.movement else ("folder", "movement")
        values = {name: value for name, value in vars(self).items() if name not in left_out}
        write_record(self.folder / "piece.json", "piece", values)

    def keep(self, data: bytes, file_name: str, movement: int = 0) -> None:
        """Note that the piece was opened just now from this file, and keep a copy of the file."""
        if movement != self.movement:
            # The earlier files held the piece as another movement.
            self.file_digests = []
            self.movement = movement
        older_copy = self.score_path
        digest = file_digest(data)
        is_kept = self.file_digests[-1:] == [digest] and older_copy.exists()
        self.opened = datetime.now().astimezone().isoformat(timespec="milliseconds")
        self.save()
        if is_kept:
            return
        self.file_name = file_name
        write_atomically(self.score_path, data)
        others = [other for other in self.file_digests if other != digest]
        self.file_digests = [*others, digest]
        self.save()
        if older_copy != self.score_path:
            with suppress(OSError):
                older_copy.unlink()


class Library:
    def __init__(self, folder: Path | None = None) -> None:
        folder = folder or platformdirs.user_data_path("accompanist", appauthor=False)
        self.folder = folder.absolute()

    def pieces(self) -> list[StoredPiece]:
        """The most recently opened comes first."""
        pieces = []
        for path in self.folder.glob("pieces/*/piece.json"):
            with suppress(NewerFormat):
                pieces.append(_read_piece(path.parent))
        with_copy = [piece for piece in pieces if piece.file_digests]
        return sorted(with_copy, key=lambda piece: piece.opened, reverse=True)

    def find(self, data: bytes, key: str, movement: int = 0, file_name: str = "") -> StoredPiece:
        """The piece that a score file belongs to, or a new one that is not yet saved.

        The file's digest is tried before `key`, its `music_key`, so that a later release that
        reads the notes differently still finds the takes.
        """
        digest = file_digest(data)
        pieces = [piece for piece in self.pieces() if piece.movement == movement]
        for piece in pieces:
            if digest in piece.file_digests:
                return piece
        folder = self.folder / "pieces" / key
        if not folder.exists():
            for piece in pieces:
                if piece.file_name == file_name and _has_key(piece, key):
                    return piece
        return _read_piece(folder)


def _read_piece(folder: Path) -> StoredPiece:
    record = read_record(folder / "piece.json", "piece") or {}
    defaults = vars(StoredPiece(folder))
    return StoredPiece(folder, **typed(record, defaults))


def _has_key(piece: StoredPiece, key: str) -> bool:
    """Reads the copy again, since an earlier release may have given the folder another key."""
    with suppress(AccompanistError):
        return music_key(load_score(piece.score_path, movement=piece.movement or None)) == key
    return False


def file_digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def music_key(score: Score) -> str:
    """A digest of the notes, which new fingerings, layout, titles and note ids do not change."""
    # Folders on users' disks are named by this, so the 48 steps to a quarter must stay.
    notes = {
        (note.bar, round(note.onset_quarters * 48), note.pitch) for note in as_written(score).notes
    }
    return file_digest(repr(sorted(notes)).encode())[:16]
