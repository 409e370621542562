"""A saved take: a standard MIDI file, and beside it a JSON file that says how it was played."""

import re
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from pathlib import Path

from accompanist.support.errors import AccompanistError
from accompanist.support.records import NewerFormat, read_record, typed, write_record


@dataclass(frozen=True)
class TakeDetails:
    piece: str = ""  # its key in the library
    started: str = ""  # ISO 8601
    solo: str = ""
    semitones: int = 0  # by which the keys that were played lie above the score
    mode: str = "follow"
    loops: tuple[tuple[int, int], ...] = ()  # first and last bar; the file counts them from 1
    is_simulated: bool = False
    is_by_ear: bool = False  # it holds the notes that a microphone heard, with their intonation

    @property
    def is_timed(self) -> bool:
        return self.mode != "wait"

    @property
    def label(self) -> str:
        with suppress(ValueError):
            return f"{datetime.fromisoformat(self.started):%d %b %Y, %H:%M}".lstrip("0")
        return "Undated take"


@dataclass(frozen=True)
class SavedTake:
    path: Path
    details: TakeDetails

    @property
    def name(self) -> str:
        return self.path.stem

    def delete(self) -> None:
        try:
            self.path.unlink(missing_ok=True)
            self.path.with_suffix(".json").unlink(missing_ok=True)
        except OSError as error:
            raise AccompanistError(f"{self.path}: cannot be deleted: {error.strerror}") from None


def take_name(started: datetime) -> str:
    return f"{started:%Y%m%d-%H%M%S}"


def list_takes(folder: Path) -> list[SavedTake]:
    """Oldest first. The MIDI file is the take: one that has lost its JSON is still listed."""
    takes = []
    for path in sorted(folder.glob("[!.]*.mid"), key=lambda path: path.stem):
        with suppress(NewerFormat):
            details = read_details(path) or TakeDetails(started=_start_time_in(path.stem))
            takes.append(SavedTake(path, details))
    return takes


def read_details(midi_path: Path) -> TakeDetails | None:
    record = read_record(midi_path.with_suffix(".json"), "take")
    if record is None:
        return None
    details = TakeDetails(**typed(record, vars(TakeDetails())))
    try:
        loops = tuple((int(first) - 1, int(last) - 1) for first, last in record.get("loops", ()))
    except (TypeError, ValueError, OverflowError):
        loops = ()
    return replace(details, loops=loops)


def write_details(midi_path: Path, details: TakeDetails) -> None:
    loops = [(first + 1, last + 1) for first, last in details.loops]
    record = asdict(details) | {"loops": loops}
    if not details.is_by_ear:
        del record["is_by_ear"]
    write_record(midi_path.with_suffix(".json"), "take", record)


def _start_time_in(name: str) -> str:
    """The inverse of `take_name`, in ISO 8601. Empty for a file that is named otherwise."""
    found = re.match(r"(\d{4})(\d\d)(\d\d)-(\d\d)(\d\d)(\d\d)", name)
    return "{}-{}-{}T{}:{}:{}".format(*found.groups()) if found else ""
