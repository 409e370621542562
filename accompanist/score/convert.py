"""Kern, ABC, MEI and music21's corpus, turned into MusicXML by music21."""

import io
import warnings
from collections.abc import Callable
from contextlib import redirect_stderr
from typing import Any

from accompanist.errors import AccompanistError


def convert_text(text: str, music21_format: str) -> bytes:
    from music21 import converter

    return _to_musicxml(lambda: converter.parseData(text, format=music21_format))


def convert_corpus(name: str) -> bytes:
    from music21 import corpus, exceptions21

    def parse() -> Any:
        try:
            return corpus.parse(name, forceSource=True)  # its cache is pickles in a shared temporary folder
        except exceptions21.CorpusException:
            raise AccompanistError("music21's corpus has no such work; a name looks like corpus:bach/bwv66.6") from None

    return _to_musicxml(parse)


def _to_musicxml(parse: Callable[[], Any]) -> bytes:
    from music21 import stream
    from music21.musicxml.m21ToXml import GeneralObjectExporter

    try:
        with warnings.catch_warnings(), redirect_stderr(io.StringIO()):
            warnings.simplefilter("ignore")
            parsed = parse()
            score = parsed.scores[0] if isinstance(parsed, stream.Opus) else parsed
            return bytes(GeneralObjectExporter(score).parse())
    except AccompanistError:
        raise
    except Exception as error:  # music21 raises all kinds on bad input
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        raise AccompanistError(f"music21 cannot convert it ({cause}); export it as MusicXML instead") from None
