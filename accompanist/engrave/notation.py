"""A score together with the way it was written down."""

import os
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from accompanist.score.load import read_source
from accompanist.score.model import Score


@dataclass(frozen=True)
class Notation:
    score: Score
    # The MusicXML as the reader left it. A MIDI score has none.
    tree: Element | None = field(default=None, repr=False)


def load_notation(source: str | os.PathLike[str], movement: int | str | None = None) -> Notation:
    """Read whatever `load_score` reads, with the same result and the same errors."""
    reading = read_source(source, movement)
    return Notation(reading.score, reading.tree)
