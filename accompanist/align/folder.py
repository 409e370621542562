"""The files of a batch: which are performances, and what their results are called."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from accompanist.align.manifest import BatchManifest
from accompanist.support.errors import AccompanistError
from accompanist.support.files import MIDI_SUFFIXES

# In a folder, only these are tried. A file that is named is tried whatever its suffix.
PERFORMANCE_SUFFIXES = (
    *MIDI_SUFFIXES, ".rmi", ".wav", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".aif", ".aiff", ".caf", ".m4a", ".aac",
    ".wma", ".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi",
)  # fmt: skip


def find_performances(
    sources: Sequence[Path], score: str, suffixes: tuple[str, ...] = PERFORMANCE_SUFFIXES
) -> list[Path]:
    """Folders are searched to any depth, passing over hidden files, the score, and the results of earlier runs."""
    found: dict[str, Path] = {}
    for source in sources:
        is_folder = os.path.isdir(source)  # noqa: PTH112 - Path.is_dir raises on an impossible name
        paths = (
            [
                path
                for path in _search(source, suffixes)
                if os.path.realpath(path) != os.path.realpath(score)
            ]
            if is_folder
            else [source]
        )
        if not paths:
            kinds = "MIDI" if suffixes == MIDI_SUFFIXES else "MIDI or sound"
            raise AccompanistError(f"{source}: there is no {kinds} file in this folder")
        for path in paths:
            found.setdefault(os.path.realpath(path), path)
    return list(found.values())


def _search(top: Path, suffixes: tuple[str, ...]) -> Iterator[Path]:
    for folder, folders, names in os.walk(top):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        results = BatchManifest(Path(folder))
        for name in sorted(names):
            if (
                name.lower().endswith(suffixes)
                and not name.startswith(".")
                and not results.is_ours(name)
            ):
                yield Path(folder, name)


def result_names(paths: Sequence[Path], ledger: BatchManifest) -> dict[Path, str]:
    """The name that it had before, else its stem. Where two would share one, the suffix is added, and then folders."""
    earlier = ledger.names()
    choices = {}
    for path in paths:
        parts = Path(os.path.abspath(path)).parts[1:]  # noqa: PTH100 - it keeps the names of links
        if os.path.realpath(path) not in earlier:
            choices[path] = [
                path.stem,
                *("-".join(parts[-count:]) for count in range(1, len(parts) + 1)),
            ]
    while True:
        uses = Counter(
            name.casefold()
            for name in (*earlier.values(), *(names[0] for names in choices.values()))
        )
        clashing = [names for names in choices.values() if uses[names[0].casefold()] > 1]
        if not clashing:
            return {path: earlier.get(os.path.realpath(path)) or choices[path][0] for path in paths}
        for number, names in enumerate(clashing, 1):
            names[:] = names[1:] or [f"{names[0]}-{number}"]
