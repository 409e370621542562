"""CSV, JSON, and label tracks."""

import json
from collections.abc import Iterable
from typing import Any

from accompanist.align.alignment import AlignedNote, Alignment
from accompanist.support.files import as_text, csv_bytes

JSON_VERSION = 1
_DECIMALS = 4


def as_csv(alignment: Alignment) -> bytes:
    return csv_bytes(AlignedNote._fields, (map(_rounded, note) for note in alignment.notes))


def as_json(alignment: Alignment) -> bytes:
    whole = {
        "version": JSON_VERSION,
        "title": alignment.score.title,
        "kind": alignment.kind,
        "matched_share": alignment.matched_share,
        "tuning_cents": alignment.tuning_cents,
        "warnings": alignment.warnings,
        "bars": alignment.bars,
        "notes": alignment.notes,
    }
    return (
        json.dumps(
            {name: _plain(value) for name, value in whole.items()}, indent=1, allow_nan=False
        )
        + "\n"
    ).encode()


def beat_labels(alignment: Alignment) -> bytes:
    """Points named bar.beat."""
    return _labels(
        (time, time, f"{bar.printed_bar}.{number}")
        for bar in alignment.bars
        for number, time in bar.beats
    )


def bar_labels(alignment: Alignment) -> bytes:
    return _labels((bar.start, bar.end, bar.printed_bar) for bar in alignment.bars)


def _labels(labels: Iterable[tuple[float, float, str]]) -> bytes:
    """Audacity's label track, which Sonic Visualiser imports too."""
    lines = (
        f"{start:.6f}\t{end:.6f}\t{as_text(' '.join(text.split()))}\n"
        for start, end, text in labels
    )
    return "".join(lines).encode(errors="replace")


def _rounded(value: object) -> object:
    return round(value, _DECIMALS) if isinstance(value, float) else value


def _plain(value: Any) -> object:
    if hasattr(value, "_asdict"):
        return {name: _plain(field) for name, field in value._asdict().items()}
    return [_plain(item) for item in value] if isinstance(value, tuple) else _rounded(value)
