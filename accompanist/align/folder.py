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
    *MIDI_SUFFIXES, ".rmi",
    ".wav", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".aif", ".aiff", ".caf", ".m4a", ".aac",
    ".wma", ".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi",
)  # fmt: skip


def find_performances(
    sources: Sequence[Path], score: str, suffixes: tuple[str, ...] = PERFORMANCE_SUFFIXES
) -> list[Path]:
    """The files that are named, and the performances in the folders that are named, once each."""
    by_real_path: dict[str, Path] = {}
    for source in sources:
        is_folder = os.path.isdir(source)  # noqa: PTH112 - Path.is_dir raises on an impossible name
        paths = list(_search(source, score, suffixes)) if is_folder else [source]
        if not paths:
            kinds = "MIDI" if suffixes == MIDI_SUFFIXES else "MIDI or sound"
            raise AccompanistError(f"{source}: there is no {kinds} file in this folder")
        for path in paths:
            by_real_path.setdefault(os.path.realpath(path), path)
    return list(by_real_path.values())


def _search(top: Path, score: str, suffixes: tuple[str, ...]) -> Iterator[Path]:
    """To any depth, passing over hidden files, the score and the results of earlier runs."""
    for folder, subfolders, names in os.walk(top):
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        manifest = BatchManifest(Path(folder))
        for name in sorted(names):
            if name.startswith(".") or not name.lower().endswith(suffixes):
                continue
            path = Path(folder, name)
            is_score = os.path.realpath(path) == os.path.realpath(score)
            if not is_score and not manifest.is_ours(name):
                yield path


def result_names(paths: Sequence[Path], manifest: BatchManifest) -> dict[Path, str]:
    """A name for the results of each performance: the one that it had before, or a unique one."""
    earlier = manifest.names()
    choices = {path: _name_choices(path) for path in paths if os.path.realpath(path) not in earlier}
    while True:
        wanted = [*earlier.values(), *(names[0] for names in choices.values())]
        uses = Counter(name.casefold() for name in wanted)
        clashing = [names for names in choices.values() if uses[names[0].casefold()] > 1]
        if not clashing:
            return {path: earlier.get(os.path.realpath(path)) or choices[path][0] for path in paths}
        for number, names in enumerate(clashing, 1):
            names[:] = names[1:] or [f"{names[0]}-{number}"]


def _name_choices(path: Path) -> list[str]:
    """The best first: the stem, then the name with its suffix, then with one more folder each."""
    parts = Path(os.path.abspath(path)).parts[1:]  # noqa: PTH100 - it keeps the names of links
    longer = ["-".join(parts[-count:]) for count in range(1, len(parts) + 1)]
    return [path.stem, *longer]
