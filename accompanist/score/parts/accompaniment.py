"""Whether the choice of solo and of muted parts leaves anything for the accompanist to play."""

from collections.abc import Iterable

from accompanist.score.model import Score
from accompanist.score.parts.solo import choose_staves, split_notes


def nothing_to_accompany(score: Score, solo: str | None, silenced: Iterable[str]) -> str | None:
    """The warning, if one is due. `silenced` names staves as `--mute` does."""
    solo_words = [name.strip().casefold() for name in (solo or "").split(",")]
    if "all" in solo_words:
        # This asks for no accompaniment.
        return None
    _, accompaniment = split_notes(score, solo)
    staves = {(note.part, note.staff) for note in accompaniment}
    if not staves:
        cause = "every note is yours, and chord symbols are not played"
        return f"nothing to accompany: {cause}; it only follows"
    muted = [choose_staves(score, names, "mute") for names in silenced]
    if not staves.difference(*muted):
        return "nothing to accompany: every other part is muted; it only follows"
    return None
