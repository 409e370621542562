"""An alignment as CSV, as JSON, or as a label track of beats or bars."""

import json
from collections.abc import Iterable
from typing import Any

from accompanist.align.alignment import AlignedNote, Alignment
from accompanist.support.files import as_text, csv_bytes

JSON_VERSION = 1
_DECIMALS = 4


def as_csv(alignment: Alignment) -> bytes:
    rows = (map(_rounded, note) for note in alignment.notes)
    return csv_bytes(AlignedNote._fields, rows)


def as_json(alignment: Alignment) -> bytes:
    fields = {
        "version": JSON_VERSION,
        "title": alignment.score.title,
        "kind": alignment.kind,
        "matched_share": alignment.matched_share,
        "tuning_cents": alignment.tuning_cents,
        "warnings": alignment.warnings,
        "bars": alignment.bars,
        "notes": alignment.notes,
    }
    document = {name: _json_value(value) for name, value in fields.items()}
    text = json.dumps(document, indent=1, allow_nan=False)
    return f"{text}\n".encode()


def beat_labels(alignment: Alignment) -> bytes:
    """A point for each beat, named bar.beat."""
    return _label_track(
        (beat.time, beat.time, f"{bar.printed_bar}.{beat.number}")
        for bar in alignment.bars
        for beat in bar.beats
    )


def bar_labels(alignment: Alignment) -> bytes:
    """A region for each bar."""
    return _label_track((bar.start, bar.end, bar.printed_bar) for bar in alignment.bars)


def _label_track(labels: Iterable[tuple[float, float, str]]) -> bytes:
    """Audacity's format, which Sonic Visualiser imports too."""
    lines = []
    for start, end, text in labels:
        one_line = " ".join(text.split())
        lines.append(f"{start:.6f}\t{end:.6f}\t{as_text(one_line)}\n")
    return "".join(lines).encode(errors="replace")


def _rounded(value: object) -> object:
    return round(value, _DECIMALS) if isinstance(value, float) else value


def _json_value(value: Any) -> object:
    """A named tuple becomes an object, and any other tuple an array."""
    if hasattr(value, "_asdict"):
        return {name: _json_value(field) for name, field in value._asdict().items()}
    if isinstance(value, tuple):
        return [_json_value(item) for item in value]
    return _rounded(value)
