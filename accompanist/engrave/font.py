"""The font of the musical signs in text: metronome marks, chord symbols and mixed dynamics."""

import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from accompanist.support.errors import AccompanistError

MUSIC_FONT = "Leipzig"
_SIGNS = "U+2669-266F, U+E000-F8FF"  # not its space, which is too narrow for words


def verovio_data() -> Path:
    """Found without loading Verovio's library."""
    spec = find_spec("verovio")
    if spec is None or spec.origin is None:
        raise AccompanistError(
            "Verovio, which draws the notation, is missing; run `pip install verovio`"
        )
    return Path(spec.origin).parent / "data"


@cache
def text_font_css() -> str:
    """An @font-face rule that holds the font itself.

    A Content-Security-Policy must allow `font-src data:` for it.
    """
    verovio_css = (verovio_data() / f"{MUSIC_FONT}.css").read_text(encoding="utf-8")
    (url,) = re.findall(r"data:[^)'\"]+", verovio_css)
    source = f'src: url({url}) format("woff2")'
    return f'@font-face {{ font-family: "{MUSIC_FONT}"; {source}; unicode-range: {_SIGNS}; }}\n'
