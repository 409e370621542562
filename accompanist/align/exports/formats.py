"""Which suffix gives which file."""

from collections.abc import Callable
from functools import partial

from accompanist.align.alignment import Alignment
from accompanist.align.exports.match import match_file
from accompanist.align.exports.plot import plot
from accompanist.align.exports.tables import as_csv, as_json, bar_labels, beat_labels
from accompanist.align.exports.warped import warped_score
from accompanist.support.files import MIDI_SUFFIXES, PLOT_SUFFIXES

# The first suffix that ends a file's name is its format.
FORMATS: dict[str, Callable[[Alignment], bytes]] = {
    ".csv": as_csv,
    ".json": as_json,
    ".match": match_file,
    ".bars.txt": bar_labels,
    ".beats.txt": beat_labels,
    ".txt": beat_labels,
    **dict.fromkeys(MIDI_SUFFIXES, warped_score),
    **{suffix: partial(plot, suffix=suffix) for suffix in PLOT_SUFFIXES},
}


def format_of(name: str) -> str | None:
    """The key in FORMATS for a file's name. A file called just `bars.txt` holds bars too."""
    if "." not in name:
        return None
    dotted = f".{name.lower()}"
    return next((suffix for suffix in FORMATS if dotted.endswith(suffix)), None)


def export(alignment: Alignment, name: str) -> bytes:
    """The contents of a file of this name. It is CSV if the name tells no format."""
    return FORMATS[format_of(name) or ".csv"](alignment)
