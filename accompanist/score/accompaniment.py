"""Whether the choice of solo and of muted parts leaves anything for the accompanist to play."""

from collections.abc import Iterable

from accompanist.score.model import Score
from accompanist.score.solo import choose_staves, split_notes


def nothing_to_accompany(score: Score, solo: str | None, silenced: Iterable[str]) -> str | None:
    """The words of a warning, if one is due. `silenced` has names of staves, as `--mute` takes them."""
    if "all" in (name.strip().casefold() for name in (solo or "").split(",")):
        return None  # that asks for no accompaniment
    staves = {(note.part, note.staff) for note in split_notes(score, solo)[1]}
    if not staves:
        return "nothing to accompany: every note is yours, and chord symbols are not played; it only follows"
    if not staves.difference(*(choose_staves(score, names, "mute") for names in silenced)):
        return "nothing to accompany: every other part is muted; it only follows"
    return None
