"""The table of ornament signs, which the MusicXML and ABC readers both follow.

A new sign that is played like a known ornament needs only a row in `ORNAMENT_SIGNS`. A new kind of
ornament also needs its name in `score.model.OrnamentKind`, and must be taught to whatever follows,
plays and writes ornaments.
"""

from typing import NamedTuple

from accompanist.score.model import OrnamentKind


class OrnamentSign(NamedTuple):
    kind: OrnamentKind
    steps: tuple[int, ...]  # the notes that it adds, in scale steps from the written note
    abc_names: tuple[str, ...] = ()  # ABC's decorations for it, without the exclamation marks
    delayed: bool = False  # it comes after its note


# By the name of the element within MusicXML's <ornaments>. The first of a kind is the one written.
ORNAMENT_SIGNS = {
    "trill-mark": OrnamentSign("trill", (1,), ("trill", "tr", "trill(")),
    "shake": OrnamentSign("trill", (1,)),
    "wavy-line": OrnamentSign("trill", (1,)),
    "mordent": OrnamentSign("mordent", (-1,), ("lowermordent", "mordent")),
    "inverted-mordent": OrnamentSign("mordent", (1,), ("uppermordent", "pralltriller")),
    "turn": OrnamentSign("turn", (1, -1), ("turn", "turnx", "roll")),
    "delayed-turn": OrnamentSign("turn", (1, -1), delayed=True),
    "vertical-turn": OrnamentSign("turn", (1, -1)),
    "haydn": OrnamentSign("turn", (1, -1)),
    "inverted-turn": OrnamentSign("turn", (-1, 1), ("invertedturn", "invertedturnx")),
    "delayed-inverted-turn": OrnamentSign("turn", (-1, 1), delayed=True),
    "inverted-vertical-turn": OrnamentSign("turn", (-1, 1)),
    "tremolo": OrnamentSign("tremolo", ()),
}

# MusicXML's other ornaments. Each gets a warning, until it has a row above.
UNKNOWN_SIGNS = frozenset({"schleifer", "other-ornament"}.difference(ORNAMENT_SIGNS))

# These go on for as long as their note lasts. The others are over after a few notes.
CONTINUOUS_KINDS: frozenset[OrnamentKind] = frozenset({"trill", "tremolo"})
