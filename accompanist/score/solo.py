"""Which staves the person plays."""

from collections.abc import Callable

from accompanist.score.hand_parts import find_hands
from accompanist.score.likely_solo import likely_solo
from accompanist.score.model import Note, Part, Score
from accompanist.score.parts import Staff, normal_name, staves_of, written_name
from accompanist.support.errors import AccompanistError

__all__ = [
    "Staff",
    "choose_staves",
    "default_solo",
    "default_solo_reason",
    "solo_names",
    "split_notes",
]


def solo_names(score: Score) -> dict[str, frozenset[Staff]]:
    """Everything that `--solo` may name. `staff:N` counts down the whole score."""
    staves = sorted(staves_of(score, range(len(score.parts))))
    names = dict(zip(("right", "left"), find_hands(score), strict=False))
    names |= {f"staff:{i + 1}": _with_tablatures(score, staff) for i, staff in enumerate(staves)}
    for index, part in enumerate(score.parts):
        own = names[f"part:{index + 1}"] = staves_of(score, [index])
        for name in map(normal_name, (part.name, written_name(part))):
            if name not in ("right", "left"):
                names[name] = names.get(name, frozenset()) | own
    return names | {"all": frozenset(staves)}


def default_solo(score: Score) -> str:
    """What a musician would guess, as one of `solo_names` or a list of them."""
    return likely_solo(score).name


def default_solo_reason(score: Score) -> str:
    """Why it is the default, as a short phrase such as "it has the words"."""
    return likely_solo(score).reason


def split_notes(score: Score, solo: str | None) -> tuple[list[Note], list[Note]]:
    """The soloist's notes, and the accompaniment's."""
    if not score.notes:
        raise AccompanistError(f"the score {score.title!r} has no notes")
    solo = solo or default_solo(score)
    staves = choose_staves(score, solo, "solo")
    own = [note for note in score.notes if (note.part, note.staff) in staves]
    if not own:
        raise AccompanistError(
            f"solo {solo!r} has no notes in this score; `accompanist info` shows what has"
        )
    return own, [note for note in score.notes if (note.part, note.staff) not in staves]


def choose_staves(score: Score, wanted: str, setting: str) -> frozenset[Staff]:
    """`wanted` is a list of `solo_names`; `setting` is where the user wrote it."""
    names = solo_names(score)
    if normal_name(wanted) in names:  # a part's name may hold a comma
        return names[normal_name(wanted)]
    chosen: frozenset[Staff] = frozenset()
    for word in map(normal_name, wanted.split(",")):
        name = (
            word
            if word in names
            else _completed(word, score, written_name) or _completed(word, score, _shown_name)
        )
        if name not in names:
            raise AccompanistError(
                f"{setting} {word!r} is not in this score; choose from {', '.join(names)}"
            )
        chosen |= names[name]
    return chosen


def _with_tablatures(score: Score, staff: Staff) -> frozenset[Staff]:
    """A staff and its tablature are the same music."""
    part = score.parts[staff[0]]
    return (
        staves_of(score, staff[:1])
        if part.tablatures and not part.has_grand_staff
        else frozenset({staff})
    )


def _completed(word: str, score: Score, name_of: Callable[[Part], str]) -> str | None:
    """The one name that it is a piece of."""
    alike = {name for part in score.parts if word and word in (name := normal_name(name_of(part)))}
    return alike.pop() if len(alike) == 1 else None


def _shown_name(part: Part) -> str:
    return part.name
