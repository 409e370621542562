"""The files of a batch: which are performances, what their results are called, and which are done already."""

import hashlib
import json
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from accompanist.errors import AccompanistError, naming
from accompanist.files import MIDI_SUFFIXES, opened, write_atomically

# In a folder, only these are tried. A file that is named is tried whatever its suffix.
PERFORMANCE_SUFFIXES = (
    *MIDI_SUFFIXES, ".rmi", ".wav", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".aif", ".aiff", ".caf", ".m4a", ".aac",
    ".wma", ".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi",
)  # fmt: skip
LEDGER_NAME, LEDGER_VERSION = ".accompanist-align.json", 1


def find_performances(sources: Sequence[Path], score: str) -> list[Path]:
    """Folders are searched to any depth, passing over hidden files, the score, and the results of earlier runs."""
    found: dict[str, Path] = {}
    for source in sources:
        is_folder = os.path.isdir(source)  # noqa: PTH112 - Path.is_dir raises on an impossible name
        paths = (
            [path for path in _search(source) if os.path.realpath(path) != os.path.realpath(score)]
            if is_folder
            else [source]
        )
        if not paths:
            raise AccompanistError(f"{source}: there is no MIDI or sound file in this folder")
        for path in paths:
            found.setdefault(os.path.realpath(path), path)
    return list(found.values())


def _search(top: Path) -> Iterator[Path]:
    for folder, folders, names in os.walk(top):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        results = Ledger(Path(folder))
        for name in sorted(names):
            if name.lower().endswith(PERFORMANCE_SUFFIXES) and not name.startswith(".") and not results.knows(name):
                yield Path(folder, name)


def result_names(paths: Sequence[Path]) -> dict[Path, str]:
    """The stem; where two share it, with the suffix too, and then with as many folders as tell them apart."""
    choices = {}
    for path in paths:
        parts = Path(os.path.abspath(path)).parts[1:]  # noqa: PTH100 - it keeps the names of links
        choices[path] = [path.stem, *("-".join(parts[-count:]) for count in range(1, len(parts) + 1))]
    while True:
        uses = Counter(names[0].casefold() for names in choices.values())
        clashing = [names for names in choices.values() if uses[names[0].casefold()] > 1]
        if not clashing:
            return {path: names[0] for path, names in choices.items()}
        for number, names in enumerate(clashing, 1):
            names[:] = names[1:] or [f"{names[0]}-{number}"]


def fingerprint(path: Path, recipe: str) -> str:
    """Of a performance's contents, and of everything else that its results depend on."""
    digest = hashlib.sha256(recipe.encode(errors="replace"))
    with naming(path), opened(path) as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()


class Ledger:
    """A folder's record of the results in it: for each file, what it was made from and what was said of that."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._results: dict[str, tuple[str, list[str]]] = {}
        with suppress(
            OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError
        ):  # it only saves work
            stored = json.loads((folder / LEDGER_NAME).read_bytes())
            if stored["version"] == LEDGER_VERSION:
                self._results = {name: (made, [*map(str, said)]) for name, (made, said) in stored["results"].items()}

    def knows(self, name: str) -> bool:
        return name in self._results

    def is_done(self, name: str, made_from: str) -> bool:
        return self.knows(name) and self._results[name][0] == made_from and (self._folder / name).is_file()

    def said(self, name: str) -> list[str]:
        return self._results[name][1]

    def add(self, names: Iterable[str], made_from: str, said: list[str]) -> None:
        self._results |= dict.fromkeys(names, (made_from, said))
        stored = {"version": LEDGER_VERSION, "results": self._results}
        write_atomically(self._folder / LEDGER_NAME, json.dumps(stored, indent=1).encode())
