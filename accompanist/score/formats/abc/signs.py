"""ABC's decorations, annotations and chord symbols as MusicXML."""

import re
from xml.etree.ElementTree import Element

from accompanist.score.formats.musicxml.document import add
from accompanist.score.markings.dynamics import is_dynamic
from accompanist.score.markings.ornaments import ORNAMENT_SIGNS

SHORTHANDS = {
    ".": "staccato", "~": "roll", "H": "fermata", "L": "accent", "M": "lowermordent", "O": "coda",
    "P": "uppermordent", "S": "segno", "T": "trill", "u": "upbow", "v": "downbow", "J": "slide",
    "R": "roll", "K": "accent", "k": "accent",
}  # fmt: skip
# By the decoration's name, its path within <notations>.
NOTATIONS = {
    **dict.fromkeys(("accent", "emphasis", ">"), "articulations/accent"),
    **dict.fromkeys(("fermata", "invertedfermata"), "fermata"),
    "staccato": "articulations/staccato",
    "wedge": "articulations/staccatissimo",
    "tenuto": "articulations/tenuto",
    "marcato": "articulations/strong-accent",
    "breath": "articulations/breath-mark",
    "slide": "articulations/scoop",
    "arpeggio": "arpeggiate",
    "upbow": "technical/up-bow",
    "downbow": "technical/down-bow",
    # Last, so that a new row of ORNAMENT_SIGNS takes its decoration over.
    **{name: f"ornaments/{tag}" for tag, sign in ORNAMENT_SIGNS.items() for name in sign.abc_names},
}
_JUMPS = {
    "D.C.": "D.C.", "dacapo": "D.C.", "D.S.": "D.S.", "dacoda": "To Coda", "fine": "Fine",
    "D.C.alfine": "D.C. al Fine", "D.C.alcoda": "D.C. al Coda", "D.S.alfine": "D.S. al Fine",
    "D.S.alcoda": "D.S. al Coda",
}  # fmt: skip
_SPANS = {
    **dict.fromkeys(("crescendo(", "<("), ("wedge", "crescendo")),
    **dict.fromkeys(("diminuendo(", ">("), ("wedge", "diminuendo")),
    **dict.fromkeys(("crescendo)", "<)", "diminuendo)", ">)"), ("wedge", "stop")),
    "ped": ("pedal", "start"),
    "ped-up": ("pedal", "stop"),
}
_SOUNDLESS = re.compile(
    r"[0-5+]|plus|open|thumb|snap|trill\)|\w+phrase|editorial|courtesy|invisible"
)
_CHORD_SYMBOL = re.compile(
    r"([A-G])([#b]?)((?:maj|min|dim|aug|sus|add|[mM+\-o#b\d()])*)(?:/([A-Ga-g])([#b]?))?"
)
_CHORD_KINDS = {
    "": "major", "m": "minor", "min": "minor", "-": "minor", "7": "dominant", "m7": "minor-seventh",
    "min7": "minor-seventh", "maj7": "major-seventh", "M7": "major-seventh", "maj": "major",
    "dim": "diminished", "o": "diminished", "dim7": "diminished-seventh", "m7b5": "half-diminished",
    "aug": "augmented", "+": "augmented", "6": "major-sixth", "m6": "minor-sixth",
    "9": "dominant-ninth", "m9": "minor-ninth", "maj9": "major-ninth",
    "sus": "suspended-fourth", "sus4": "suspended-fourth", "sus2": "suspended-second", "5": "power",
}  # fmt: skip


def is_soundless(decoration: str) -> bool:
    """Fingerings and their like."""
    return bool(_SOUNDLESS.fullmatch(decoration))


def direction_for(decoration: str) -> Element | None:
    if decoration in _JUMPS:
        return words(_JUMPS[decoration])
    direction = Element("direction")
    if decoration in ("segno", "coda"):
        add(direction, f"direction-type/{decoration}")
    elif decoration in _SPANS:
        tag, kind = _SPANS[decoration]
        add(direction, f"direction-type/{tag}", type=kind)
    elif is_dynamic(decoration) and decoration.isalpha():
        add(direction, f"direction-type/dynamics/{decoration}")
    else:
        return None
    return direction


def words(text: str) -> Element:
    direction = Element("direction", placement="above")
    add(direction, "direction-type/words", text)
    return direction


def tempo_mark(text: str, quarters_per_minute: float | None) -> Element:
    direction = words(text) if text else Element("direction", placement="above")
    if quarters_per_minute:
        metronome = add(direction, "direction-type/metronome")
        add(metronome, "beat-unit", "quarter")
        add(metronome, "per-minute", f"{quarters_per_minute:g}")
    return direction


def quoted(text: str) -> Element:
    """A chord symbol, or else words."""
    symbol = _CHORD_SYMBOL.fullmatch(text.strip())
    if not symbol:
        return words(text.lstrip("^_<>@"))
    root, root_accidental, quality, bass, bass_accidental = symbol.groups()
    harmony = Element("harmony")
    _add_degree(harmony, "root", root, root_accidental)
    add(harmony, "kind", _CHORD_KINDS.get(quality, "other")).set("text", quality)
    if bass:
        _add_degree(harmony, "bass", bass.upper(), bass_accidental)
    return harmony


def _add_degree(harmony: Element, tag: str, letter: str, accidental: str) -> None:
    degree = add(harmony, tag)
    add(degree, f"{tag}-step", letter)
    if accidental:
        add(degree, f"{tag}-alter", 1 if accidental == "#" else -1)
