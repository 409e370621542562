"""The steps from a sung melody to its correction."""

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

from accompanist.correct.beat.framing import framed
from accompanist.correct.correction import Correction
from accompanist.correct.language.keys import KEYS, index_of
from accompanist.correct.language.style import Style, read_style, shipped_style
from accompanist.correct.melody import Meant, Melody
from accompanist.correct.search.beliefs import beliefs_of
from accompanist.correct.search.choices import Choices
from accompanist.correct.singing.delay import on_the_beat
from accompanist.correct.singing.paper import correct_as_published
from accompanist.correct.sources import Sung, read_sung
from accompanist.engrave.writer.spelling import key_of_tune
from accompanist.settings.load import load_settings
from accompanist.settings.model import Settings
from accompanist.support.errors import naming
from accompanist.transcribe.hints import NotationHints, read_hints


def correct_melody(
    source: str | os.PathLike[str],
    *,
    strength: float | None = None,
    key: str | None = None,
    meter: str | None = None,
    tempo: float | None = None,
    upbeat: float | None = None,
    part: str | None = None,
    style: str | os.PathLike[str] | None = None,
    config: str | None = None,
) -> Correction:
    """Restore the tune that was meant, from a transcription of singing (MIDI, MusicXML) or a recording of it.

    `strength` goes from 0, which only quantises, to 2. What is not given is inferred: `key` as in "F#m", `meter` as in
    "6/8", `tempo` in quarters per minute and `upbeat` in quarters. `part` picks a line of a fuller score, `style` is
    a file from `train_style`, and `config` a settings file or a preset.
    """
    settings = load_settings(config, {"strength": strength, "style": style})
    wishes = read_hints(meter, tempo, key, upbeat=upbeat)
    chosen = style_of(settings)
    sung = read_sung(os.fspath(source), part, movement=settings.piece.movement)
    with naming(os.fspath(source)):
        return correct(sung, wishes, chosen, settings)


def style_of(settings: Settings) -> Style:
    return (
        read_style(Path(settings.correcting.style))
        if settings.correcting.style
        else shipped_style()
    )


def correct(
    sung: Sung,
    wishes: NotationHints,
    style: Style,
    settings: Settings,
    on_progress: Callable[[float], None] = lambda _: None,
) -> Correction:
    frame, late = framed(sung.score, sung.melody, sung.is_recording, style, wishes)
    keys = [index_of(wishes.key)] if wishes.key else range(KEYS)
    if settings.correcting.corrector == "paper":
        melody = late
        meant = correct_as_published(late, style, keys, settings)
    else:
        melody = on_the_beat(late)
        meant = Choices(melody, beliefs_of(melody, style, keys, on_progress), style).best(
            settings.correcting.strength
        )
    if not settings.correcting.strength:
        meant = _as_sung(melody)
    key = wishes.key or key_of_tune(meant.pitches.tolist())
    delay = float(late.starts[0] - melody.starts[0]) * melody.tick_seconds
    return Correction(frame, melody, meant, key, delay, sung.extras)


def _as_sung(melody: Melody) -> Meant:
    """On the nearest sixteenths, where the longest of several notes stays."""
    step = np.where(melody.is_exact, 1, 12)
    ticks = np.maximum(np.rint(melody.starts / step).astype(np.intp) * step, 0)
    order = np.lexsort((melody.starts - melody.ends, ticks))
    notes = order[np.unique(ticks[order], return_index=True)[1]]
    return Meant(ticks[notes], np.rint(melody.pitches[notes]).astype(np.intp), notes)
